"""Programs written against a release keep working, and what it stored opens whole.

What e9c6d79 stored is tested in test_keeping.py and test_unseen_scenes.py.
"""

import json
import re
import shutil

import interface
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hdf_edits import datasets, spoil_unseen
from projects import CENTRE, ROOT, SIZE_KM, SMALL, Project, succeeds
from released import run_released

import maia_cloudmask as mcm
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.settings.yaml_file import read_yaml
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass

SCENE = "2019011.1850"
SETTINGS = SMALL | {
    "granules": ["granules"],
    "kernels": ["tiles"],
    "surface": {"source": "klid", "clusters": 4},
    "methods": ["published", "ml-maia", "mod35-tests"],
    "holdout": {"scenes": [SCENE]},
}
TRAINED = {"published": "thresholds/published.h5", "ml-maia": "models/ml-maia.h5"}
KEYWORDS = ("KEYWORD_ONLY", "VAR_KEYWORD")

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def stored(version_2, archive, tiles, tmp_path_factory):
    """A run by 7085dff, of one DOY bin with a night granule."""
    project = Project(tmp_path_factory.mktemp("stored"), SETTINGS)
    folder = project.folder
    shutil.copytree(archive, folder / "granules", ignore=shutil.ignore_patterns("*.A201?17*"))
    shutil.copytree(tiles, folder / "tiles", ignore=shutil.ignore_patterns("*169.h*"))
    simulate_granule(folder / "granules", Overpass("2019011.0610", 0), CENTRE, SIZE_KM)
    products = [f"results/Small/products/{method}/{SCENE}.nc" for method in TRAINED]
    targets = ["verify", "thresholds", "surface", *products]
    run_released(version_2, "-m", "maia_cloudmask", "run", *targets, "-c", 2, cwd=folder)
    return project


@pytest.fixture(scope="module")
def files(stored, archive):
    granule = next(archive.glob(f"MOD021KM.A{SCENE}*"))
    return stored.area / TRAINED["published"], stored.area / "surface.h5", granule


@pytest.fixture(scope="module", params=["version_1", "version_2"])
def release(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def then(release, files):
    return json.loads(run_released(release, interface.__file__, *files, cwd=release))


@pytest.fixture(scope="module")
def now(files):
    return interface.describe(*files)


def lost(then, now):
    """By name, what is no longer there."""
    missing = {name: set(items) - set(now.get(name, [])) for name, items in then.items()}
    return {name: items for name, items in missing.items() if items}


def test_every_public_name_and_member_remains(then, now):
    assert set(then["names"]) <= set(now["names"])
    assert "CLOUDY = 0" in then["classes"]["Mask"]
    assert not lost(then["classes"], now["classes"])


def test_every_call_that_was_valid_remains_so(then, now):
    assert "cloud_mask" in then["signatures"]
    for function, old in then["signatures"].items():
        new = {each["name"]: each for each in now["signatures"][function]}
        for place, was in enumerate(old):
            today = new.pop(was["name"])
            assert was["default"] in (None, today["default"]), (function, was)
            assert today["kind"] in (was["kind"], "POSITIONAL_OR_KEYWORD"), (function, was)
            assert was["kind"] in KEYWORDS or now["signatures"][function][place] == today
        required = [
            n for n, each in new.items() if not each["default"] and "VAR" not in each["kind"]
        ]
        assert not required, function


def test_what_each_function_returns_keeps_its_attributes(then, now):
    assert set(then["returned"]) == set(then["signatures"])
    assert not lost(then["returned"], now["returned"])


def test_stored_thresholds_and_surfaces_give_a_program_the_same_mask(then, now):
    assert {0, 1} <= set(np.unique(then["mask"]))
    np.testing.assert_array_equal(now["mask"], then["mask"])


def test_every_command_and_option_remains(then, now):
    assert "--thresholds" in then["commands"]["mask"]
    assert not lost(then["commands"], now["commands"])
    for command, old in then["commands"].items():
        for option, today in now["commands"][command].items():
            was = old.get(option, today | {"required": False})
            assert today.get("flag") == was.get("flag"), (command, option)
            assert was["required"] or not today["required"], (command, option)


def test_every_setting_and_choice_remains(release, then, now):
    assert ".surface.source = klid" in then["settings"]
    assert not set(then["settings"]) - set(now["settings"])
    written_out = read_yaml(release / "config" / "config.yaml")
    assert load_settings(written_out | {"granules": ["granules"]}).areas[0].name == "LosAngeles"


def rules(folder):
    sources = [folder / "Snakefile", *folder.glob("workflow/rules/*.smk")]
    return {n for path in sources for n in re.findall(r"(?m)^rule (\w+):", path.read_text("utf-8"))}


def test_every_rule_remains(release):
    assert {"verify", "ingest_day"} <= rules(release) <= rules(ROOT)


@pytest.mark.parametrize("method", TRAINED)
def test_a_stored_model_gives_its_stored_product(stored, files, tmp_path, method):
    _, surface, granule = files
    option = "--thresholds" if method == "published" else "--model"
    trained = [option, stored.area / TRAINED[method], "--surface", surface]
    succeeds("mask", granule, *trained, "-o", tmp_path / "now.nc")
    path = stored.area / "products" / method / f"{SCENE}.nc"
    before, after = datasets(path), datasets(tmp_path / "now.nc")
    assert {0, 1} <= set(np.unique(before["cloud_mask"]))
    np.testing.assert_equal({name: after[name] for name in before}, before)
    assert xr.load_dataset(path).attrs.keys() <= xr.load_dataset(tmp_path / "now.nc").attrs.keys()


def test_a_stored_scene_file_is_read_and_masked(version_2, files, tmp_path):
    granule = files[-1]
    run_released(version_2, "-m", "maia_cloudmask", "convert", granule, "-o", "a.nc", cwd=tmp_path)
    before, after = mcm.read_scene(tmp_path / "a.nc"), mcm.read_scene(granule)
    xr.testing.assert_equal(*(mcm.mask_scene(s, "baseline").cloud_mask for s in (before, after)))


def test_stored_results_are_summarised(stored):
    held_out = stored.table().query("method == 'published' and split == 'holdout'")
    assert f"{held_out.tp.sum():,}" in succeeds("summary", cwd=stored.folder).stdout


def test_stored_scenes_and_kernels_serve_with_nothing_read_again(stored, tmp_path):
    project = stored.copy(tmp_path)
    spoil_unseen(tmp_path)
    project.run("verify", "thresholds", "surface")
    assert project.table("granules.csv").status.value_counts().to_dict() == {"used": 4, "night": 1}
    assert "unreadable" not in set(project.table("kernels.csv").status)
    old, new = (
        {path.name: path.read_bytes() for path in each.area.glob("ingested/*/*/*.h5")}
        for each in (stored, project)
    )
    assert old and new == old
    before, after = (pd.read_parquet(each.area / "pixels") for each in (stored, project))
    pd.testing.assert_frame_equal(after[before.columns], before)
    for name in ("verification/confusion.csv", "verification/confusion_night.csv"):
        before, after = (
            each.table(name).query("method != 'ml-maia'") for each in (stored, project)
        )
        assert before.tn.sum() > 0
        np.testing.assert_array_equal(after[before.columns], before)
