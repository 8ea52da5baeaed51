"""`ml-maia` and `tuned` on scenes that they have not seen."""

from dataclasses import replace

import numpy as np
import pytest
from hdf_edits import datasets
from projects import SMALL, Project, succeeds
from released import run_released
from scipy import ndimage

from benchmarks.accuracy.haze import false_alarms_in_haze
from benchmarks.accuracy.tables import scores
from benchmarks.accuracy.training import Fold, Ingested, bin_of
from benchmarks.accuracy.trials import cross_validate
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.layers import Layers, Status
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.methods.learned.file import read_model, write_model
from maia_cloudmask.methods.learned.guard import train_guarded
from maia_cloudmask.methods.learned.physical import FROM_BAND, neighbourhood

GRANULE = "2007001.0130"


@pytest.fixture(scope="module")
def orbit(data, tmp_path_factory):
    settings = {"learning": {"max_samples": 12_000}}
    return Ingested("orbit", data, tmp_path_factory.mktemp("unseen"), settings)


def test_a_neighbourhood_is_of_the_known_pixels_in_it():
    image = np.random.default_rng(0).random((9, 12))
    image[image < 0.1] = np.nan
    for ours, of in zip(neighbourhood(image, 5), (np.nanmean, np.nanstd, np.nanmin), strict=True):
        expected = ndimage.generic_filter(image, of, 5, mode="constant", cval=np.nan)
        np.testing.assert_allclose(ours, expected + 0 * image, atol=1e-9)


def test_trees_decide_only_where_they_beat_the_rule_on_other_scenes(tmp_path):
    """The rule is wrong on land, which is all clear; right on coast; and off on water and snow,
    of which one scene holds all the snow."""
    rng = np.random.default_rng(0)
    names = ["rule_margin", "surface", *FROM_BAND["cirrus"], *FROM_BAND["swir"]]
    values = rng.normal(size=(4000, len(names))).astype(np.float32)
    values[:, 1] = surface = rng.integers(4, size=4000)
    cloudy = values[:, 0] > np.array([9, 0, 1, 1])[surface]
    scene = np.where(surface == 3, 0, rng.integers(3, size=4000))
    forest, points = train_guarded(names, values, cloudy, np.ones(4000), scene, seed=0)
    write_model(tmp_path / "model.h5", forest, points, Provenance())
    forest = read_model(tmp_path / "model.h5")
    assert forest.rule_surfaces == ("land", "coast", "snow")
    probability, water = forest.probability(list(values.T)), surface == 2
    assert np.mean((probability[water] > 0.5) == cloudy[water]) > 0.98
    assert (probability[~water] == 0.5).all()


@pytest.mark.parametrize(("method", "floor"), [("tuned", 95.7), ("ml-maia", 96.0)])
def test_the_orbit_is_masked_no_worse_than_by_the_rule(orbit, method, floor):
    counts, _ = cross_validate(orbit, ["baseline", method])
    assert scores(counts, method=method)["agreement"] >= floor
    for surface in ("water", "snow"):
        ours, rule = (scores(counts, method=m, surface=surface) for m in (method, "baseline"))
        assert ours["agreement"] >= rule["agreement"]


@pytest.mark.parametrize("method", ["tuned", "ml-maia"])
def test_a_scene_without_cirrus_is_masked_nearly_as_well(orbit, method):
    fold = Fold(orbit, [GRANULE])
    scene, masker = fold.scene(GRANULE), fold.masker(method, bin_of(GRANULE))
    values = {**scene.brf, "cirrus": np.full(scene.shape, np.nan, np.float32)}
    status = {**scene.brf.status, "cirrus": np.full(scene.shape, Status.MISSING_INPUT, np.uint8)}
    truth = np.where(scene.label.cloudy, Mask.CLOUDY, Mask.CLEAR)
    whole, without = (
        np.mean((masker(each).cloud_mask == truth)[scene.label.day])
        for each in (scene, replace(scene, brf=Layers(values, status)))
    )
    assert without > max(whole - 0.015, 0.9)


def test_in_haze_tuned_has_no_more_false_alarms_than_published(orbit):
    tuned, published = (false_alarms_in_haze(orbit, name) for name in ("tuned", "published"))
    assert (np.diff(published) > 0).all()
    assert (tuned <= published).all()


def test_a_model_of_the_released_commit_gives_the_same_mask(version_1, archive, tmp_path):
    Project(tmp_path, SMALL, granules=[str(archive)], methods=["ml-maia"])
    model = "results/Small/models/ml-maia.h5"
    run_released(version_1, "-m", "maia_cloudmask", "run", model, "-c", 2, cwd=tmp_path)
    command = ["mask", min(archive.glob("MOD021KM*")), "--model", model, "-o"]
    run_released(version_1, "-m", "maia_cloudmask", *command, "then.nc", cwd=tmp_path)
    succeeds(*command, "now.nc", cwd=tmp_path)
    then, now = (datasets(tmp_path / name) for name in ("then.nc", "now.nc"))
    assert {0, 1} <= set(np.unique(then["cloud_mask"]))
    for name in ("cloud_mask", "cloud_probability"):
        np.testing.assert_array_equal(now[name], then[name])
