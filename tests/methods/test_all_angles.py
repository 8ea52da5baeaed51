"""Thresholds from pixels that are carried to other geometries."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pytest
from manifests import manifest_of
from projects import succeeds

from benchmarks.accuracy import snow
from benchmarks.accuracy.tables import scores
from benchmarks.accuracy.training import Ingested
from benchmarks.accuracy.trials import CLOUD_FREE, cross_validate
from maia_cloudmask.core.recipes import ALL_ANGLES, PUBLISHED
from maia_cloudmask.core.typed.sections import Box, Holdout, Native, SceneTyping
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.thresholds.carrying import carried_thresholds
from maia_cloudmask.methods.thresholds.file import (
    ORIGINS,
    origins_of,
    read_derived,
    read_thresholds,
)
from maia_cloudmask.settings.configuration import validate
from maia_cloudmask.stages import carrying, pixels, thresholds
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.store.segments import StoredScene

SHAPE, SEEN = (20, 30), (7, 2, 6)
LAND, DESERT, COAST, WATER, GLINT, SNOW = 0, 1, 16, 17, 18, 19
FLAGS = {"water": 0, "desert": 2, "land": 3, "coast": 1}
AREA = Box(centre=(35, -118), size_km=SHAPE[::-1])
RED = replace(ALL_ANGLES, tests={"vis": ALL_ANGLES.tests["vis"]})


def scene(name, surface, red, sun=42):
    """Clear, but for five rows of grey cloud, and a row beside them with no label."""
    rng, cloud = np.random.default_rng(int(name[:7])), np.arange(SHAPE[0])[:, None] < 5
    nir = red / 2 if surface == "water" else 2 * red
    bands = {"red": red, "nir": nir, "green": red + 0.02, "blue": red + 0.06, "swir": nir}
    fields = {k: np.where(cloud, 0.6, v) + rng.normal(0, 0.001, SHAPE) for k, v in bands.items()}
    fields |= {"cirrus": 0.002, "solar_zenith": sun, "view_zenith": 12}
    fields |= {"solar_azimuth": 150, "view_azimuth": 50}
    fields = {key: np.full(SHAPE, value, np.float32) for key, value in fields.items()}
    fields["label"] = np.full(SHAPE, ~cloud, np.int8)
    fields["label"][5] = -1
    fields["surface_flags"] = np.full(SHAPE, FLAGS[surface], np.int8)
    return StoredScene(name, "scene-file", False, {}, fields, "made up")


def train(folder, bins, recipe=ALL_ANGLES, area=None, **held_out):
    """DOY bin 0's tables."""
    holdout, given = Holdout(**held_out), {"samples": [], "views": []}
    for index, scenes in sorted(enumerate(bins), reverse=True):
        batches = Batches(
            SceneTyping(area=area or Native()), manifest_of(folder / str(index), scenes)
        )
        for kind, paths in given.items():
            (folder / kind).mkdir(exist_ok=True)
            paths.append(folder / kind / f"{index:02d}.h5")
        carrying.sample(batches, given["samples"][-1], given["views"][-1], holdout, 0)
    pixels.partition(batches, folder / "pixels.parquet")
    thresholds.derive(folder / "pixels.parquet", folder / "t.h5", 0, recipe, 100, holdout, **given)
    return read_thresholds(folder / "t.h5", 1)


@pytest.fixture(scope="module")
def thin(tmp_path_factory):
    """Desert in the DOY bin itself, and water outside the glint only in the next."""
    folder = tmp_path_factory.mktemp("thin")
    bins = [scene("2019001.1800", "desert", 0.2)], [scene("2019009.1800", "water", 0.03, sun=60)]
    return folder / "t.h5", train(folder, bins)


def test_every_geometry_has_every_test_but_on_snow_which_was_never_seen(thin):
    path, trained = thin
    for name, codes in origins_of(trained, read_derived(path, 0)).items():
        applies = np.array(PUBLISHED.tests[name].applies(16))
        assert (codes[..., :SNOW][..., applies[:SNOW]] == ORIGINS.index("carried")).all()
        assert np.isnan(trained.tables[name][..., SNOW]).all()


def test_pixels_carried_to_their_own_bin_stay_as_they_were(thin):
    tables = thin[1].tables
    assert 0.2 < tables["vis"][SEEN][DESERT] < 0.215
    assert tables["vis"][SEEN][LAND] == tables["vis"][SEEN][DESERT]


def test_the_air_brightens_the_sea_at_a_slant_and_glint_roughens_it(thin):
    tables = thin[1].tables
    assert tables["nir"][3, 13, 0, WATER] > tables["nir"][3, 0, 0, WATER] + 0.02
    assert tables["svi"][7, 8, 11, GLINT] > 10 * tables["svi"][7, 8, 0, WATER]


def test_a_bin_keeps_its_own_threshold_only_if_many_scenes_saw_it(tmp_path):
    scenes = [scene(f"{year}001.1800", "land", 0.1) for year in range(2010, 2018)]
    train(tmp_path, [scenes], RED)
    assert np.argwhere(read_derived(tmp_path / "t.h5", 0)["vis"]).tolist() == [[*SEEN, LAND]]
    train(tmp_path, [scenes], RED, years=[2017])
    assert not read_derived(tmp_path / "t.h5", 0)["vis"].any()


def test_held_out_pixels_are_not_carried(tmp_path):
    scenes = [scene("2018001.1800", "land", 0.1), scene("2019001.1800", "land", 0.3)]
    assert train(tmp_path, [scenes], RED).tables["vis"][SEEN][LAND] > 0.3
    assert train(tmp_path, [scenes], RED, years=[2019]).tables["vis"][SEEN][LAND] < 0.115


def unlabelled(day, veil=0.0, red=0.1, surface="coast"):
    """Its five rows of cloud never lift. `veil` lies over all of it."""
    made = scene(f"201900{day}.1800", surface, red)
    made.fields["label"][:] = -1
    made.fields["blue"] -= np.float32(0.04)  # or it is too grey to be ground
    for band in ("blue", "green", "red", "nir"):
        made.fields[band][:5] += 0.04 * day
        made.fields[band] += np.float32(veil)
    return made


def coast_limit(folder, made, **held_out):
    return train(folder, [made], RED, AREA, **held_out).tables["vis"][SEEN][COAST]


def test_with_no_labels_the_views_that_repeat_are_clear(tmp_path):
    clear, veiled = [unlabelled(day) for day in (1, 2, 3)], [unlabelled(4, 0.06)]
    assert 0.1 < coast_limit(tmp_path / "a", clear + veiled) < 0.115
    assert np.isnan(coast_limit(tmp_path / "b", clear[:2] + veiled))
    assert np.isnan(coast_limit(tmp_path / "c", clear + veiled, scenes=[clear[0].name]))


@pytest.mark.parametrize(("label", "veil", "limit"), [(1, 0.06, 0.16), (0, 0.02, 0.1)])
def test_a_label_holds_against_the_history(tmp_path, label, veil, limit):
    odd = unlabelled(4, veil)
    odd.fields["label"][5:] = label
    scenes = [*map(unlabelled, (1, 2, 3)), odd]
    assert limit < coast_limit(tmp_path, scenes) < limit + 0.015


def test_held_out_rows_are_not_taken_for_unlabelled(tmp_path):
    scenes = [unlabelled(day) for day in (1, 2, 3)]
    for each in scenes:
        each.fields["red"][15:] += 0.1
    assert coast_limit(tmp_path / "a", scenes) > 0.2
    assert coast_limit(tmp_path / "b", scenes, row_blocks=5) < 0.115


def test_unlabelled_cirrus_is_not_clear_though_the_blue_misses_it(tmp_path):
    scenes = [unlabelled(day) for day in (1, 2, 3, 4)]
    scenes[0].fields["cirrus"][:] = 0.05
    assert train(tmp_path, [scenes], area=AREA).tables["cirrus"][SEEN][COAST] < 0.003


def test_clear_snow_has_a_lower_ndsi_in_forward_views():
    """Aqua's at Dome C is 0.72 near nadir, and 0.53 beyond 45 degrees on the forward side."""
    seen = {"blue": 0.88, "green": 0.81, "red": 0.81, "nir": 0.82, "ndsi": 0.72, "svi": 0.002}
    seen |= {"solar_zenith": 69, "view_zenith": 10, "azimuth_difference": 60}
    seen |= {"height": 3230, "cirrus": 0.01}
    clear = {name: np.full(9, value, np.float32) for name, value in seen.items()}
    bound = carried_thresholds(clear, "snow", {}, {"ndsi": ALL_ANGLES.tests["ndsi"]})["ndsi"]
    assert bound[3, 2, 4] == pytest.approx(0.72, abs=0.04)
    assert bound[3, 10, 7] == pytest.approx(0.53, abs=0.06)
    assert (bound >= 0).all()


def test_real_snow_is_carried_better_than_an_even_reflector(data):
    fitted, unseen = snow.errors(data, "aqua"), snow.errors(data, "parasol")
    assert fitted.shaped["ndsi"] < 0.6 * fitted.even["ndsi"]
    assert (unseen.shaped < unseen.even).all()


def test_a_released_recipes_file_gains_no_key(tmp_path):
    train(tmp_path, [[scene("2019001.1800", "land", 0.1)]], PUBLISHED)
    with h5py.File(tmp_path / "t.h5") as file:
        test = json.loads(file.attrs["settings"])["recipe"]["tests"]["vis"]
    assert set(test) == {
        "surfaces",
        "rule",
        "percentile",
        "max_height",
        "skip_brightest",
        "pool_doy",
    }


def test_a_recipe_of_ones_own_can_choose_the_fill():
    test = {"surfaces": ["water"], "rule": "above", "percentile": 99, "fill": "carried"}
    assert validate({"recipes": {"mine": {"nir": test}}}).method("mine").recipe.carries
    with pytest.raises(InputError, match="neither pool_doy"):
        validate({"recipes": {"mine": {"nir": test | {"pool_doy": True}}}})


def test_the_bare_tables_give_the_same_mask_as_the_operational_program_would_read_them(
    thin, data, tmp_path
):
    """It knows no recipe, and runs Table 4 on the seven datasets."""
    case, masks = data / "operational" / "default", []
    with h5py.File(case / "thresholds.h5") as theirs, h5py.File(thin[0]) as ours:
        tables = next(iter(theirs.values()))
        for stated in (True, False):
            with h5py.File(path := tmp_path / f"{stated}.h5", "w") as file:
                file.attrs.update(ours.attrs if stated else {})
                for name, table in tables.items():
                    assert ours["001"][name].shape == table.shape
                    for day in theirs:
                        file[f"{day}/{name}"] = ours["001"][name][()]
            files = "--thresholds", path, "--surface", case / "surface.h5"
            output = tmp_path / f"mask_{stated}.h5"
            succeeds("mask", case / "scene.h5", *files, "--layout", "operational", "-o", output)
            with h5py.File(output) as file:
                masks.append(file["cloud_mask_output/final_cloud_mask"][()])
    assert (masks[0] == masks[1]).all()
    assert np.mean(masks[0] <= 1) > 0.5


def test_accuracy_on_real_oblique_days_that_training_never_saw(data, tmp_path):
    ingested = Ingested("los_angeles", data, tmp_path)
    counts, _ = cross_validate(ingested, ["all-angles"], ["oblique days held out"])
    assert scores(counts, surface="land", veil=0)["false alarms"] < 2
    assert scores(counts, surface="land", veil=0.12)["detection"] > 93.5
    assert scores(counts, surface="water", veil=0)["agreement"] > 98
    assert scores(counts, surface="coast", veil=CLOUD_FREE)["false alarms"] < 10
    assert scores(counts, surface="land", veil=CLOUD_FREE)["false alarms"] < 5
