"""Each scene of a stack is planned, ingested and listed as a file of its own would be."""

import csv
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from projects import SMALL

from maia_cloudmask.archive import scene_times
from maia_cloudmask.archive.ingested import Manifest, Store
from maia_cloudmask.archive.records import Record
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_messages import RunMessages
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.sensors.scene_file import stack
from maia_cloudmask.stages.ingest import granule_table
from maia_cloudmask.stages.ingest import granules as ingest

ANGLES = [f"{who}_{angle}_angle" for who in ("solar", "sensor") for angle in ("zenith", "azimuth")]
# Out of order, and in two DOY bins.
TIMES = ["2021-01-02T10:00", "2019-01-03T10:00", "2021-07-20T10:00", "2021-01-01T10:00"]
REDS = {"2021002.1000": 1, "2019003.1000": 2, "2021201.1000": 3, "2021001.1000": 4}
NATIVE = {"name": "Own", "native": True}
BOX = {"name": "Own", "centre": [35.02, -117.98], "size_km": [3, 3]}


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own").mkdir()


def made(times=TIMES):
    """Red is a sixteenth of the scene's number, counted from 1."""
    red = np.ones((len(times), 5, 5)) * np.arange(1, len(times) + 1)[:, None, None] / 16
    angles = {name: ("time", np.full(len(times), 30.0)) for name in ANGLES}
    steps = np.arange(5) / 100
    places = {"latitude": ("y", 35 + steps), "longitude": ("x", steps - 118)}
    return xr.Dataset(
        {"red": (("time", "y", "x"), red), **angles}, {"time": np.array(times, "M8[ns]"), **places}
    )


def write(dataset, path="own/stack.nc"):
    dataset.to_netcdf(path, engine="h5netcdf")
    os.utime(path, (0, 1e9 + dataset.time.size))


def planned(area=NATIVE, **more):
    usual = {key: SMALL[key] for key in SMALL.keys() - {"years"}}
    given = {"areas": [area], "scenes": ["own"], "surface": {"source": "flags"}} | more
    plan = Plan(load_settings(usual | given))
    plan.areas["Own"].inputs.save(plan.areas["Own"].plan_folder)
    return plan, plan.areas["Own"]


def ingested(area, bins=None):
    """Each scene's number."""
    paths = [area.folder / f"{name}.json" for name in bins or area.bins]
    for path in paths:
        ingest.day(path, area.listing("scenes", path.stem), area.region)
    scenes = (scene for path in paths for scene in Manifest(path).scenes())
    return {scene.name: 16 * np.nanmax(scene.fields["red"]) for scene in scenes}


def table(area):
    manifests = [area.folder / f"{name}.json" for name in area.bins]
    listings = [area.listing("scenes", name) for name in area.bins]
    path = area.folder / "granules.csv"
    granule_table.write(manifests, path, listings, area.index.unnamed, "Own", strict=False)
    return list(csv.DictReader(path.read_text().splitlines()))


def calls_of(owner, name, monkeypatch):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or real(*given))
    return calls


@pytest.mark.parametrize("scenes", [["own"], ["own/stack.nc"], ["own", "own/stack.nc"]])
def test_a_stack_is_named_by_its_folder_or_itself(scenes):
    write(made())
    plan, area = planned(scenes=scenes)
    assert ingested(area) == REDS
    assert "4 scenes of 2019" in RunMessages(plan).preflight[0]
    assert not any("same time" in warning for warning in plan.warnings)


def test_a_job_opens_a_stack_and_searches_its_pixels_once(monkeypatch):
    write(made())
    _, area = planned(BOX)
    opened = calls_of(stack, "open_stack", monkeypatch)
    searched = calls_of(Target, "nearest", monkeypatch)
    assert len(ingested(area, area.bins[:1])) == 3
    assert (len(opened), len(searched)) == (1, 1)


def test_a_stack_ingested_in_part_is_not_opened_by_planning_and_loses_no_scene(monkeypatch):
    write(made())
    _, area = planned(years=[2021, 2021])
    assert len(ingested(area, area.bins[:1])) == 2
    looked = calls_of(scene_times, "read_header", monkeypatch)
    _, area = planned()
    assert (area.inputs.scenes, area.inputs.new, looked) == (set(REDS), 2, [])
    (area.plan_folder / "scene_times.json").write_text("[cut")
    _, area = planned()
    assert (area.inputs.new, ingested(area)) == (2, REDS)
    assert planned()[1].inputs.new == 0


def test_bad_scenes_are_listed_and_named_in_one_note(caplog):
    given = made([*TIMES, "NaT"])
    given["red"][0], given["solar_zenith_angle"][2] = np.nan, 120
    write(given)
    _, area = planned()
    assert ingested(area) == {"2019003.1000": 2, "2021001.1000": 4}
    rows = {row["scene"]: f"{row['status']}: {row['reason']}" for row in table(area)}
    assert rows["2021201.1000"].startswith("night: The solar zenith")
    assert "(scene 2021002.1000) has no valid value" in rows["2021002.1000"]
    assert "(scene at index 4) has no time" in rows[""]
    (note,) = (text for text in caplog.messages if "stack.nc" in text and "Note" in text)
    assert "2021002.1000 (unreadable), 2021201.1000 (night), index 4 (no time)" in note


def test_a_fault_of_the_whole_stack_costs_no_other_file():
    write(made().drop_vars("solar_zenith_angle"))
    write(made(["2021-01-04T10:00"]), "own/single.nc")
    _, area = planned()
    assert ingested(area) == {"2021004.1000": 1}
    assert sum("solar_zenith_angle" in row["reason"] for row in table(area)) == 4


def test_of_two_scenes_in_one_minute_the_one_that_covers_most_is_used():
    given = made(["2021-01-01T10:00:05", "2021-01-02T10:00", "2021-01-01T10:00:29"])
    given["red"][0, :2] = np.nan
    write(given)
    plan, area = planned()
    assert ingested(area) == {"2021001.1000": 3, "2021002.1000": 2}
    assert any("have the same time, 2021001.1000" in warning for warning in plan.warnings)
    assert "(scene at index 0). It has the same time." in table(area)[0]["reason"]


@pytest.mark.parametrize("removed", ["keep", "drop"])
def test_a_longer_stack_replaces_a_shorter(removed):
    write(made(TIMES[2:0:-1]))
    _, before = planned(removed_granules=removed)
    assert ingested(before) == {"2021201.1000": 1, "2019003.1000": 2}
    write(made())
    _, area = planned(removed_granules=removed)
    assert all(area.index.granules[name] != before.index.granules[name] for name in area.bins)
    assert ingested(area) == REDS


def test_a_stack_replaced_after_planning_gives_no_scene_another_time():
    write(made())
    _, area = planned()
    write(made(TIMES[1:]))
    assert ingested(area) == {name: red - 1 for name, red in REDS.items() if red > 1}


def test_a_stack_that_an_earlier_release_refused_is_read_now():
    write(made())
    _, area = planned()
    entry = area.inputs.lists[f"scenes/{area.bins[0]}"].entries[0]
    reason = "It must be one image."
    refusal = replace(Record.of(entry), stacks=None, status="unreadable", reason=reason)
    Store(area.ingested.store.folder).append(
        "scenes", f"2019_{area.bins[0]}", [(refusal, None)], Provenance({})
    )
    (area.plan_folder / "scene_times.json").unlink()
    assert ingested(planned()[1]) == REDS
