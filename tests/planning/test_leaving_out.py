"""The setting `exclude`, and scenes that outlive their files."""

import os
import shutil
from pathlib import Path

import pytest
from projects import SMALL
from series import save_apart, series

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.containers.tables import read_table
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning import pruning, summary
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_messages import RunMessages
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.stages.ingest import granule_table
from maia_cloudmask.stages.ingest import granules as ingest

OWN = {"scenes": ["own"], "areas": [{"name": "Small", "native": True}], "methods": ["clear-sky"]}
FIRST, SECOND, THIRD = "2021182.1830", "2021183.1830", "2021184.1830"


@pytest.fixture(autouse=True)
def _three_scenes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_apart(series(days=3)[0], Path("own"))


def ingested(given=OWN, **changes):
    """The plan, and the scenes that later stages would read."""
    plan = Plan(load_settings(given | changes))
    area = plan.areas["Small"]
    area.inputs.save(area.plan_folder)
    manifests = [area.folder / f"{name}.json" for name in area.bins]
    listings = [area.listing("scenes", name) for name in area.bins]
    for manifest, listing in zip(manifests, listings, strict=True):
        ingest.day(manifest, listing, area.region)
    table, excluded = area.folder / "granules.csv", area.index.excluded
    granule_table.write(manifests, table, listings, [], "Small", strict=True, excluded=excluded)
    return plan, [scene.name for path in manifests for scene in Manifest(path).scenes()]


@pytest.mark.parametrize(
    "typed", [SECOND, 2021183.183, f"A{SECOND}", [f" {SECOND}"], f"{SECOND}, {SECOND}"]
)
def test_a_scene_is_excluded_however_it_is_typed(typed):
    assert set(load_settings(OWN | {"exclude": typed}).exclude) == {SECOND}


def test_an_excluded_scene_is_listed_unused_and_stays_stored():
    before = ingested()[0].areas["Small"].index.granules
    plan, scenes = ingested(exclude=[SECOND], holdout={"scenes": [SECOND]})
    area = plan.areas["Small"]
    assert (scenes, plan.warnings) == ([FIRST, THIRD], [])
    assert area.index.granules != before
    rows = read_table(area.folder / "granules.csv")
    assert [row["status"] for row in rows] == ["used", "excluded", "used"]
    assert rows[1]["radiance_file"].endswith("day_1.nc")
    assert "3 scenes: 2 used, 1 excluded" in summary.granule_count(area.folder)
    assert not pruning.surplus(area).records
    shutil.rmtree("own")
    assert ingested(removed_granules="keep")[1] == [FIRST, SECOND, THIRD]


def test_a_kept_scene_is_named_until_it_is_excluded():
    assert "Kept" not in RunMessages(ingested(removed_granules="keep")[0]).preflight[0]
    Path("own/day_1.nc").unlink()
    plan, scenes = ingested(removed_granules="keep")
    assert SECOND in scenes
    assert f"gone or changed: {SECOND}. To leave a scene out" in RunMessages(plan).preflight[0]
    for choice in ("keep", "drop"):
        plan, scenes = ingested(removed_granules=choice, exclude=SECOND)
        assert (scenes, plan.warnings) == ([FIRST, THIRD], [])
        assert "Kept" not in RunMessages(plan).preflight[0]


def test_a_slip_in_exclude_is_refused():
    with pytest.raises(InputError, match=r"exclude: no scene is named 2021183\.1831\. Did you"):
        ingested(exclude="2021183.1831")
    with pytest.raises(InputError, match="no scene is left"):
        ingested(exclude=[FIRST, SECOND, THIRD])


def test_thermal_bands_outlive_a_touched_and_then_deleted_granule(granule, tmp_path):
    Path("archive").mkdir()
    paths = [Path(shutil.move(path, "archive")) for path in granule.values()]
    given = SMALL | {"granules": ["archive"], "removed_granules": "keep"}

    def thermal_scenes():
        area = ingested(given, methods=["hycma"])[0].areas["Small"]
        scenes, thermal = area.folder / "01.json", area.folder / "thermal" / "01.json"
        ingest.thermal(scenes, thermal, area.listing("scenes", "01"), area.region)
        return [(scene.name, "31" in scene.bands) for scene in Manifest(thermal).scenes()]

    assert thermal_scenes() == [("2019011.1850", True)]
    os.utime(paths[0], (1e9, 1e9))
    ingested(given)
    still_there = Plan(load_settings(given | {"methods": ["hycma"]})).areas["Small"]
    assert still_there.inputs.unread == {"thermal/01"}
    shutil.rmtree("archive")
    assert thermal_scenes() == [("2019011.1850", True)]
    surplus = pruning.surplus(Plan(load_settings(given)).areas["Small"])
    assert [segment.parent.name for segment in surplus.records] == ["scenes"]
