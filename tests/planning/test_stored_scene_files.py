"""Scene files are the user's own, so a name and a size do not vouch for what they hold."""

import os

import numpy as np
import pytest
import xarray as xr
from projects import SMALL

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_messages import RunMessages
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.stages.ingest import granules as ingest

ANGLES = [f"{who}_{angle}_angle" for who in ("solar", "sensor") for angle in ("zenith", "azimuth")]


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, red, minute=30):
    images = {"red": (("y", "x"), np.full((4, 4), red))} | dict.fromkeys(ANGLES, 30.0)
    path.parent.mkdir(exist_ok=True)
    time = {"time_coverage_start": f"2021-10-27T20:{minute}:00Z"}
    xr.Dataset(images, attrs=time).to_netcdf(path, engine="h5netcdf")
    os.utime(path, (0, 1e9 + 1000 * red + minute))


def run(*folders):
    """The plan, and each scene's red."""
    own = {"areas": [{"name": "Own", "native": True}], "removed_granules": "keep"}
    plan = Plan(load_settings(SMALL | own | {"scenes": list(folders)}))
    area = plan.areas["Own"]
    area.inputs.save(area.plan_folder)
    ingest.day(path := area.folder / "37.json", area.listing("scenes", "37"), area.region)
    return plan, [scene.fields["red"].max() for scene in Manifest(path).scenes()]


def test_another_file_of_the_same_name_and_size_is_read_and_a_moved_one_is_not(tmp_path):
    for folder, red in {"first": 0.25, "second": 0.5}.items():
        write(tmp_path / folder / "a.nc", red)
        assert run(folder)[1] == [red]
    (tmp_path / "second").rename(tmp_path / "moved")
    for plan, reds in (run("moved"), run()):
        assert (plan.areas["Own"].inputs.new, reds) == (0, [0.5])
        assert "1 scene file of 2021" in RunMessages(plan).preflight[0]
        assert "Years used" not in RunMessages(plan).preflight[0]


def test_two_files_of_one_time_are_both_used_once_a_minute_is_changed(tmp_path):
    write(tmp_path / "own/a.nc", 0.25)
    write(tmp_path / "own/b.nc", 0.5)
    assert run("own")[1] == [0.25]
    write(tmp_path / "own/a.nc", 0.25, minute=31)
    assert run("own")[1] == [0.5, 0.25]


def test_a_scene_that_is_kept_under_its_files_former_time_is_told(tmp_path):
    for minute in (30, 31):
        write(tmp_path / "own/a.nc", 0.25, minute)
        plan, _ = run("own")
    assert "another time" in plan.warnings[0]
    assert "2021300.2030" in plan.warnings[0]
