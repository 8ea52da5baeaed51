"""HyCMA on small scenes whose answers follow from the paper."""

import numpy as np
import pytest
from made_up import made_up_scene
from scipy.stats import skew

from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.hycma.constants import HycmaConstants
from maia_cloudmask.methods.hycma.passes import (
    PassOne,
    fill_holes,
    pass_one,
    pass_two,
    signature_statistics,
    thermal_thresholds,
)
from maia_cloudmask.methods.hycma.verdict import hycma_verdict
from maia_cloudmask.settings.validation import validated

PAPER = HycmaConstants()
CLOUD = {"green": 0.6, "red": 0.6, "nir": 0.6, "swir": 0.4, "bt11": 270, "height": 0}
# 100 cold clouds from 260 to 270 K: no skew, so the thresholds are 268.35 and 269.75 K.
COLD = (PassOne.COLD_CLOUD, np.linspace(260, 270, 100))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "COLD_CLOUD"),
        ({"red": 0.19}, "NOT_CLOUD"),
        ({"swir": 0.12}, "SNOW"),
        ({"bt11": 301}, "NOT_CLOUD"),
        ({"bt11": 289}, "COLD_CLOUD"),
        ({"bt11": 289, "height": 2000}, "NOT_CLOUD"),
        ({"swir": 0.16}, "AMBIGUOUS"),
        ({"red": 0.29}, "AMBIGUOUS"),
        ({"green": 0.29}, "AMBIGUOUS"),
        ({"swir": 0.61}, "DESERT"),
        ({"swir": 0.2}, "WARM_CLOUD"),
        ({"swir": np.nan}, "NO_DATA"),
        ({"swir": np.nan, "bt11": 301}, "NO_DATA"),
        ({"bt11": np.nan}, "NO_DATA"),
    ],
)
def test_each_filter_of_pass_one(changes, expected):
    pixel = {name: np.array([[value]], float) for name, value in (CLOUD | changes).items()}
    assert pass_one(pixel, pixel["bt11"], pixel["height"], PAPER).item() == PassOne[expected]


@pytest.mark.parametrize(
    ("changes", "saturated", "taken_as_exact", "expected"),
    [
        ({"red": 0.34, "nir": 0.77}, ["red"], "AMBIGUOUS", "COLD_CLOUD"),
        ({"green": 0.36, "nir": 0.77}, ["green"], "AMBIGUOUS", "COLD_CLOUD"),
        ({"nir": 0.45, "swir": 0.48}, ["nir", "swir"], "DESERT", "COLD_CLOUD"),
        ({"nir": 0.45, "swir": 0.48}, ["swir"], "DESERT", "DESERT"),
        ({"green": 0.36, "nir": 0.77, "swir": 0.1}, ["green"], "AMBIGUOUS", "SNOW"),
    ],
)
def test_a_saturated_band_is_a_lower_bound(changes, saturated, taken_as_exact, expected):
    pixel = {name: np.array([[value]], float) for name, value in (CLOUD | changes).items()}
    flags = dict.fromkeys(saturated, np.array([[True]]))
    assert pass_one(pixel, pixel["bt11"], 0, PAPER).item() == PassOne[taken_as_exact]
    assert pass_one(pixel, pixel["bt11"], 0, PAPER, flags).item() == PassOne[expected]


def test_solar_fill_in_a_modis_scene_is_missing():
    assert hycma_verdict(made_up_scene(green=np.nan), PAPER).cloud_mask.item() == 3


def test_a_narrow_vswir_swath_leaves_the_sides_to_the_thermal_band():
    row = {name: np.full((1, 8), value, float) for name, value in CLOUD.items()}
    classes = pass_one(row, row["bt11"], 0, HycmaConstants(vswir_swath_percent=25))
    assert classes.tolist() == [[5, 5, 5, 7, 7, 5, 5, 5]]


def some(kind, count, kelvin):
    return PassOne[kind], np.full(count, kelvin)


@pytest.mark.parametrize(
    ("groups", "branch", "cloudy"),
    [
        ([COLD, some("AMBIGUOUS", 50, 269), some("AMBIGUOUS", 9, 270)], "upper accepted", 150),
        ([COLD, some("THERMAL_ONLY", 400, 269), some("WARM_CLOUD", 1, 265)], "upper accepted", 501),
        ([COLD, some("AMBIGUOUS", 400, 269), some("DESERT", 30, 268)], "lower accepted", 130),
        ([COLD, some("AMBIGUOUS", 401, 268)], "both rejected", 100),
        (
            [COLD, some("SNOW", 10, 260), some("WARM_CLOUD", 20, 269), some("WARM_CLOUD", 5, 268)],
            "lower accepted",
            105,
        ),
        (
            [
                COLD,
                some("DESERT", 110, 260),
                some("WARM_CLOUD", 10, 260),
                some("THERMAL_ONLY", 7, 299),
            ],
            "bypassed: desert",
            107,
        ),
        ([some("COLD_CLOUD", 50, 296), some("DESERT", 60, 260)], "bypassed: desert", 0),
        ([some("COLD_CLOUD", 4, 270), some("AMBIGUOUS", 50, 260)], "bypassed: too little cloud", 4),
        ([some("COLD_CLOUD", 100, 296), some("AMBIGUOUS", 50, 260)], "bypassed: too warm", 0),
        (
            [some("COLD_CLOUD", 50, 280), some("COLD_CLOUD", 50, 299), some("AMBIGUOUS", 9, 298)],
            "both rejected",
            100,
        ),
    ],
)
def test_each_branch_of_pass_two_in_a_scene_of_1000_pixels(groups, branch, cloudy):
    groups = [*groups, some("NOT_CLOUD", 1000 - sum(len(kelvin) for _, kelvin in groups), 250)]
    classes = np.concatenate([np.full(len(kelvin), kind) for kind, kelvin in groups])
    bt11 = np.concatenate([kelvin for _, kelvin in groups]).astype(np.float32)
    cloud, statistics = pass_two(classes, bt11, PAPER)
    assert (statistics["pass_two"], cloud.sum()) == (branch, cloudy)


@pytest.mark.parametrize("shape", [1, 400, -1])
def test_a_warm_tail_raises_both_thresholds_up_to_the_limit(shape):
    kelvin = 260 + np.sign(shape) * np.random.default_rng(0).gamma(abs(shape), size=100_000) / 10
    lower, upper, limit = np.percentile(kelvin, [83.5, 97.5, 98.75])
    shift = {1: limit - upper, 400: skew(kelvin) * kelvin.std(), -1: 0}[shape]
    found = thermal_thresholds(kelvin, signature_statistics(kelvin), PAPER)
    assert found == pytest.approx({"lower": lower + shift, "upper": upper + shift}, abs=1e-4)


def test_five_of_eight_neighbours_fill_a_hole():
    five = np.array([[1, 1, 1], [1, 0, 1], [0, 0, 0]], bool)
    four = np.array([[1, 1, 1], [1, 0, 0], [0, 0, 0]], bool)
    assert np.argwhere(fill_holes(five, PAPER) != five).tolist() == [[1, 1]]
    assert np.array_equal(fill_holes(four, PAPER), four)


@pytest.mark.parametrize(
    ("changes", "cloudy"),
    [
        ({}, False),
        ({"bt31": 269, "bt32": 269, "bt22": 269}, True),
        ({"bt22": 278.9}, True),
        ({"bt32": 278.4}, True),
        ({"bt27": 219}, True),
        ({"surface": "land", "bt22": 290.5}, True),
        ({"surface": "land", "bt22": 289.5}, False),
        ({"surface": "land", "bt31": 293, "bt32": 280}, False),
        ({"surface": "snow", "bt31": 205, "bt32": 205, "bt27": 216, "bt22": 205}, True),
        ({"surface": "snow", "bt31": 205, "bt32": 205, "bt27": 216, "latitude": -80}, False),
        ({"bt27": 219, "solar_zenith": 84.9, "red": 0.05}, False),
    ],
)
def test_the_night_tests(changes, cloudy):
    scene = made_up_scene(**{"solar_zenith": 85.1} | changes)
    assert hycma_verdict(scene, PAPER).cloud_mask.item() == (0 if cloudy else 1)


def test_the_cirrus_mask_cautions_without_calling_cloud():
    for changes, cirrus in (({}, 0), ({"bt32": 278}, 1), ({"cirrus": 0.04}, 1)):
        verdict = hycma_verdict(made_up_scene(**changes), PAPER)
        assert (verdict.cloud_mask.item(), verdict.layers["cirrus_mask"].values.item()) == (
            1,
            cirrus,
        )


def test_a_mistyped_constant_is_named():
    with pytest.raises(InputError, match="Did you mean 'min_red'"):
        validated(HycmaConstants, {"min_rad": 0.1}, "--set")
