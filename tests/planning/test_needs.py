"""A run does only what its methods need, and makes all that the same settings made before."""

from pathlib import Path

import pytest
from projects import SMALL_AREA, Project

from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.planning.outputs import retire_outdated
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.stages.ingest import kernels


@pytest.fixture
def given(archive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return {"granules": [str(archive)], "areas": [SMALL_AREA], "methods": ["clear-sky"]}


def area_of(given, **changes):
    return Plan(load_settings(given | changes)).areas["Small"]


def test_the_best_mask_leads_the_defaults():
    methods = load_settings({"granules": ["archive"]}).methods
    assert methods == ["clear-sky", "published", "tuned", "baseline"]


@pytest.mark.parametrize("more", [[], ["baseline"], ["hycma", "mod35-tests"]])
def test_methods_without_land_classes_ask_for_no_kernels(given, more):
    area = area_of(given, methods=["clear-sky", *more], removed_granules="keep")
    assert (area.masks_only, area.source) == (True, "flags")


@pytest.mark.parametrize(
    "change",
    [
        {"methods": ["clear-sky", "published"]},
        {"methods": ["ml-maia"]},
        {"surface": {"coast_as_land": True}},
    ],
)
def test_what_needs_land_classes_still_asks_for_kernels(given, change):
    with pytest.raises(InputError, match="`kernels` is empty"):
        area_of(given, **change)


def test_settings_that_made_maps_or_tables_still_do(given, tiles):
    Path("own.h5").touch()
    for source, change in [
        ("klid", {"kernels": [str(tiles)]}),
        ("klid", {"granules": []}),
        ("flags", {"surface": {"source": "flags"}}),
        ("composite", {"surface": {"source": "composite"}}),
        ("flags", {"areas": [{"name": "Small", "native": True}]}),
        ("file", {"areas": [SMALL_AREA | {"surface_file": "own.h5"}]}),
    ]:
        area = area_of(given, **change)
        assert (area.masks_only, area.source) == (False, source)


def test_kept_kernels_still_make_maps(given, tiles):
    area = area_of(given, kernels=[str(tiles)], years=[2018, 2018])
    area.inputs.save(area.plan_folder)
    manifest = area.folder / "cache/ingest/kernels/01.json"
    kernels.mosaic(kernels=manifest, listing=area.listing("kernels", "01"), area=area.region)
    assert area_of(given, removed_granules="keep").source == "klid"
    assert area_of(given, removed_granules="keep", years=[2019, 2019]).masks_only
    assert area_of(given).masks_only


def test_a_download_wants_no_kernels_though_it_has_no_granules_yet(given):
    settings = load_settings(given).model_copy(update={"granules": []})
    assert AreaPlan(settings.areas[0], settings).source == "flags"


def test_pixel_tables_of_other_settings_are_set_aside(given):
    plan = Plan(load_settings(given))
    area = plan.areas["Small"]
    (area.folder / "pixels").mkdir(parents=True)
    (area.folder / "pixels/_partitions.json").write_text("{}")
    assert retire_outdated(plan, area, ["all"], changed=False) == []
    assert retire_outdated(plan, area, ["pixels"], changed=True) == []
    assert retire_outdated(plan, area, ["all"], changed=True) == ["pixels"]
    assert (area.folder / "outdated/pixels/_partitions.json").exists()


def test_clear_sky_alone_plans_no_maps_or_tables_until_they_are_named(given, tmp_path):
    project = Project(tmp_path, given)
    rules = {job.partition("/")[0] for job in project.planned()}
    assert {"fit_model", "masks", "report"} <= rules
    assert rules.isdisjoint({"pixel_partition", "klid", "mosaic_kernels", "ingest_water"})
    assert "pixel_partition/01" in project.planned("pixels")
