import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from maia_cloudmask.core.layers import Layers, Status
from maia_cloudmask.core.mask import Distances, Thresholds, cloud_mask, distance_to_threshold
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.scene_types import SceneTypes
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods import METHODS
from maia_cloudmask.verification import confusion

LAND, COAST, WATER, GLINT, SNOW = 0, 16, 17, 18, 19
CLEAR = {"vis": 0.1, "nir": 0.1, "cirrus": 0.1, "svi": 0.1, "wi": 0.3, "ndvi": 0.3, "ndsi": 0.3}


def distances(scene_id=LAND, threshold=0.2, recipe="published", bad=(), options=None, **values):
    arrays = {name: np.float32([[value]]) for name, value in (CLEAR | values).items()}
    status = {
        name: np.uint8([[Status.BAD_INPUT if name in bad else Status.MISSING_INPUT]]) * np.isnan(a)
        for name, a in arrays.items()
    }
    zero = np.zeros((1, 1), np.int8)
    tables = dict.fromkeys(OBSERVABLES, np.full((10, 15, 12, 20), threshold))
    return distance_to_threshold(
        Layers(arrays, status),
        SceneTypes(zero, zero, zero, zero + scene_id, 16),
        Thresholds(tables, METHODS[recipe].recipe),
        **(options or {}),
    )


def ran(dtt):
    return {name for name in dtt if dtt.status[name].item() == Status.OK}


def test_equations_8_to_10_in_percent():
    dtt = distances(vis=0.25, wi=0.05, ndvi=-0.1, svi=9, cirrus=-9)
    found = [dtt[name].item() for name in ("vis", "wi", "ndvi", "svi", "cirrus")]
    assert found == pytest.approx([25, 75, 50, 101, -101], abs=1e-4)


@pytest.mark.parametrize(
    ("recipe", "scene_id", "height", "expected"),
    [
        ("published", LAND, 3000, "vis cirrus svi wi ndvi"),
        ("published", COAST, 0, "vis cirrus svi wi ndvi"),
        ("published", WATER, 0, "nir cirrus svi wi ndvi"),
        ("published", GLINT, 0, "cirrus svi ndvi"),
        ("published", SNOW, 0, "cirrus svi ndsi"),
        ("revised", 10, 2000, "vis cirrus svi ndvi"),
        ("revised", 11, 2001, "vis"),
        ("revised", COAST, 0, "vis cirrus svi"),
        ("revised", WATER, 0, "nir cirrus svi wi ndvi"),
        ("revised", GLINT, 0, "cirrus svi"),
    ],
)
def test_table_4_and_chapter_6(recipe, scene_id, height, expected):
    dtt = distances(scene_id, recipe=recipe, options={"height": np.array([[height]])})
    assert ran(dtt) == set(expected.split()) == {n for n in dtt if np.isfinite(dtt[n].item())}


def test_revised_ndsi_fires_below_its_threshold_whatever_the_sign():
    flat = {"height": np.zeros((1, 1))}
    assert cloud_mask(distances(SNOW, recipe="revised", ndsi=-0.5, options=flat)) == 0
    assert cloud_mask(distances(SNOW, ndsi=-0.5)) == 1
    with pytest.raises(InputError, match="terrain height"):
        distances(SNOW, recipe="revised")


def test_a_negative_index_threshold_does_not_make_everything_cloud():
    assert distances(threshold=-0.2)["ndvi"].item() == pytest.approx(-50, abs=1e-4)


def test_activation_values_and_the_number_of_tests():
    dtt = distances(vis=0.2, cirrus=0.3)
    assert [cloud_mask(dtt, min_tests=n).item() for n in (1, 2, 3)] == [0, 0, 1]
    assert [cloud_mask(dtt, a).item() for a in (49, 51, [0, 0, 1, 0, 51])] == [0, 1, 1]
    assert cloud_mask(dtt, {"cirrus": 51}) == 0
    with pytest.raises(InputError, match="Did you mean 'cirrus'"):
        cloud_mask(dtt, {"cirus": 1})


def test_a_pixel_with_no_test_is_never_clear():
    assert cloud_mask(distances(threshold=np.nan)) == 3
    assert cloud_mask(distances(threshold=np.nan, wi=np.nan, bad=["wi"])) == 2
    assert cloud_mask(distances(options={"switched_off": OBSERVABLES})) == 3
    assert cloud_mask(distances(wi=np.nan, bad=["wi"])) == 1


@given(st.integers(0, 10_000), st.integers(1, 5), st.integers(-101, 101))
def test_the_sweep_predicts_the_mask_at_any_activation(seed, min_tests, activation):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((7, 50)) < 0.3, np.nan, rng.integers(-202, 203, (7, 50)) / 2)
    named = dict(zip(OBSERVABLES, values.astype(np.float32), strict=True))
    status = {name: np.isnan(dtt).view(np.uint8) for name, dtt in named.items()}
    dtt = Distances(named, status, np.zeros(50, bool))
    predicted = confusion.sweep_bins(dtt, min_tests) > activation + 101
    assert np.array_equal(predicted, cloud_mask(dtt, activation, min_tests) == 0)


def test_outcomes():
    mask, cloudy = np.uint8([0, 0, 1, 1, 2, 3]), np.array([1, 0, 1, 0, 1, 0], bool)
    counts = confusion.count_by(np.zeros(6, int), confusion.outcomes(mask, cloudy), 1)[0]
    lost = {"unclassified": 2, "unclassified_cloudy": 1}
    assert confusion.named(counts) == {"tp": 1, "fp": 1, "fn": 1, "tn": 1} | lost
    assert confusion.outcomes(mask, cloudy)[:4].tolist() == [0, 1, 2, 3]
