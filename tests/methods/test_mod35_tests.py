"""MOD35's tests on made-up values. For bits 17 and 19 there are no real ones with band 22."""

import numpy as np
import pytest
from made_up import made_up_scene

from maia_cloudmask.methods.mod35.limits import split_window
from maia_cloudmask.methods.mod35.spectral_tests import mod35_verdict

NIGHT = {"solar_zenith": 120}


@pytest.mark.parametrize(
    ("bit", "changes", "confidence"),
    [
        (13, {"bt31": 268.5}, 0.25),
        (13, {"surface": "land"}, np.nan),
        (14, {"bt35": 225}, 0.75),
        (14, {"latitude": 61}, np.nan),
        (15, {"bt27": 216}, 0.1),
        (16, {"surface": "land", "cirrus": 0.0375}, 0.25),
        (16, {"surface": "land", "height": 2500}, np.nan),
        (17, {"surface": "land", "bt22": 292.5} | NIGHT, 0.25),
        (17, {"surface": "snow", "bt22": 283.75} | NIGHT, 0.75),
        (
            17,
            {"surface": "snow", "bt22": 253, "bt31": 250, "bt32": 250, "latitude": 70} | NIGHT,
            0.5,
        ),
        (17, {"surface": "land"}, np.nan),
        (17, NIGHT, np.nan),
        (18, {"bt32": 280 - 1.725}, 0.25),
        (18, {"surface": "land", "bt32": 280 - 1.05} | NIGHT, 0.5),
        (19, {"bt22": 289}, 0.25),
        (19, {"surface": "land", "bt22": 291}, 0.75),
        (19, {"surface": "desert", "bt22": 299}, 0.25),
        (19, {"surface": "desert", "bt22": 279}, 0.25),
        (19, {"surface": "desert", "bt22": 289}, 1),
        (19, {"surface": "snow", "bt22": 288.5}, 0.25),
        (19, {"surface": "snow", "bt22": 288, "height": 2500}, 0.75),
        (19, {"surface": "snow", "bt22": 244.5, "bt31": 230, "latitude": -70}, 0.5),
        (19, {"surface": "land", "bt22": 279} | NIGHT, 0.5),
        (19, {"surface": "snow", "bt22": 279.35} | NIGHT, 0.25),
        (19, {"surface": "glint"}, np.nan),
        (19, {"bt22": np.nan}, np.nan),
        (20, {"nir": 0.055}, 0.25),
        (20, {"surface": "glint", "solar_zenith": 20, "nir": 0.075}, 0.5),
        (20, {"surface": "land", "red": 0.16}, 0.75),
        (21, {"red": 0.4, "nir": 0.35}, 0.75),
        (21, {"red": 0.4, "nir": 0.4}, 0),
        (21, {"red": 0.4, "nir": 0.45}, 0.75),
        (24, {"bt29": 279.75}, 0.25),
    ],
)
def test_confidence_of_clear_sky(bit, changes, confidence):
    found = mod35_verdict(made_up_scene(**changes)).layers[f"confidence_{bit}"].values.item()
    assert found == pytest.approx(confidence, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(("kelvin", "expected"), [(266.9, 0), (267, 1), (270, 2), (273, 3)])
def test_the_papers_four_classes_of_bit_13(kelvin, expected):
    verdict = mod35_verdict(made_up_scene(bt31=kelvin))
    assert verdict.layers["class_13"].values.item() == expected
    assert verdict.bits[13].item() == (expected >= 2)


def test_groups_give_their_lowest_confidence_to_a_geometric_mean():
    verdict = mod35_verdict(made_up_scene(bt35=223, bt27=220, bt22=288, bt32=285))
    assert verdict.layers["confidence"].values.item() == pytest.approx((0.25 * 0.5) ** (1 / 5))
    assert verdict.cloud_mask.item() == 0  # 0.6598, just short of 0.66


def test_the_split_window_table_is_bilinear_and_clamped():
    zenith = np.degrees(np.arccos(1 / np.array([1.125, 3, 1])))
    found = split_window(np.array([285, 400, np.nan]), zenith)
    np.testing.assert_allclose(found, [(1.5 + 3.06 + 2.14 + 3.866) / 4, 12.452, np.nan], 1e-6)
