"""The clear-sky model: its physics against other calculations, and floors on real scenes."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from made_up import made_up_scene

from benchmarks.accuracy.tables import scores
from benchmarks.accuracy.training import Fold, Ingested, bin_of
from benchmarks.accuracy.trials import cross_validate
from maia_cloudmask.core.brdf import li_sparse, ross_thick
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.layers import as_layers
from maia_cloudmask.core.limits import possible_brf
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.settings import MaskSettings
from maia_cloudmask.methods.clear_sky.fitting import ClearSky, _median_of_others
from maia_cloudmask.methods.clear_sky.physics import Light, Shape, fit_shape
from maia_cloudmask.methods.clear_sky.smoke import Smoke
from maia_cloudmask.methods.clear_sky.verdict import Basis, clear_sky_verdict
from maia_cloudmask.methods.method import SIX_BANDS


def light(sun, view, azimuth):
    sun, view, azimuth = np.broadcast_arrays(*np.float32([sun, view, azimuth]))
    return Light.of(Geometry(sun, view, 0 * sun, azimuth))


def untrained(surface, mask=None, **changes):
    scene = made_up_scene(surface, **changes)
    scene = replace(scene, surface=None, brf=as_layers(scene.brf, SIX_BANDS, possible_brf))
    return clear_sky_verdict(scene, ClearSky.untrained(), mask or MaskSettings())


@given(st.floats(0, 75), st.floats(0, 70), st.floats(0, 180))
def test_the_kernels_are_those_that_match_maiacs_table(sun, view, azimuth):
    expected = ross_thick(sun, view, azimuth), li_sparse(sun, view, azimuth)
    np.testing.assert_allclose(light(sun, view, azimuth).kernels, expected, atol=0.01)


def test_rayleigh_scattering_and_transmission_conserve_energy():
    mu, azimuth = np.meshgrid((np.arange(200) + 0.5) / 200, np.arange(0.5, 180))
    upward = light(40 + 0 * mu, np.degrees(np.arccos(mu)), azimuth).rayleigh("blue")
    two_stream = 0.19 / (0.19 + 2 * np.cos(np.radians(40)))
    assert 2 * np.mean(upward * mu) == pytest.approx(two_stream, rel=0.06)


def test_glint_adds_up_to_the_fresnel_reflectance_of_water():
    mu, azimuth = np.meshgrid((np.arange(400) + 0.5) / 400, np.arange(0.5, 180))
    seen = light(25 + 0 * mu, np.degrees(np.arccos(mu)), azimuth)
    through_the_air = np.exp(-0.041 * seen.air_mass)
    assert 2 * np.mean(seen.glint("nir") / through_the_air * mu) == pytest.approx(0.0215, rel=0.06)


def test_the_fit_finds_the_grounds_shape_in_spite_of_cloud():
    rng = np.random.default_rng(0)
    seen = light(*rng.uniform([20, 0, 0], [65, 65, 180], (24, 500, 3)).transpose(2, 0, 1))
    true = Shape(0.7, 0.08, 1.0, 0.1)
    brf = rng.uniform(0.05, 0.3, 500) * seen.ground("red", true) + seen.path("red", true)
    brf[rng.random(brf.shape) < 0.1] += 0.3
    np.testing.assert_allclose(fit_shape(brf, seen, "red"), true, atol=0.025)


def test_the_median_of_the_other_views():
    values = np.random.default_rng(0).random((6, 40))
    values[4:, ::3] = np.nan
    expected = [np.nanmedian(np.delete(values, view, axis=0), axis=0) for view in range(4)]
    np.testing.assert_allclose(_median_of_others(values)[:4], expected)


@pytest.mark.parametrize(
    ("surface", "changes", "expected"),
    [
        ("water", {}, Mask.CLEAR),
        ("water", {"nir": 0.1, "blue": 0.18}, Mask.CLOUDY),
        ("water", {"cirrus": 0.03}, Mask.CLOUDY),
        ("water", {"nir": 0.2, "blue": 0.25, "solar_zenith": 5}, Mask.CLEAR),  # glint
        ("desert", {"red": 0.35, "blue": 0.23}, Mask.CLEAR),  # cloudy to the baseline
        ("desert", {"red": 0.45, "blue": 0.44}, Mask.CLOUDY),
        ("snow", {"green": 0.8, "swir": 0.1}, Mask.CLEAR),
        ("snow", {"green": 0.8, "swir": 0.5}, Mask.CLOUDY),
        ("land", {"blue": np.nan}, Mask.MISSING_DATA),
        ("water", {"nir": np.nan}, Mask.MISSING_DATA),
        ("snow", {"swir": np.nan}, Mask.MISSING_DATA),
        ("water", {"view_zenith": np.nan}, Mask.MISSING_DATA),
    ],
)
def test_with_no_history(surface, changes, expected):
    assert untrained(surface, **changes).cloud_mask.item() == expected


def test_the_activation_value_moves_the_mask():
    thin = {"nir": 0.06, "blue": 0.14}
    distance = untrained("water", **thin).dtt["nir"].item()
    masks = [untrained("water", MaskSettings(activation=distance + d), **thin) for d in (-1, 1)]
    assert [each.cloud_mask.item() for each in masks] == [Mask.CLOUDY, Mask.CLEAR]


@pytest.mark.parametrize(
    ("mask", "cirrus"),
    [({"switch_off": ["vis"]}, 0.001), ({"min_tests": 3}, 0.1), ({"min_tests": 2}, np.nan)],
)
def test_cloud_is_not_clear_for_want_of_tests(mask, cirrus):
    verdict = untrained("land", MaskSettings(**mask), red=0.8, blue=0.8, cirrus=cirrus)
    assert verdict.cloud_mask.item() > Mask.CLEAR


@given(st.sampled_from(["water", "land"]), st.floats(0, 84), st.floats(0, 75), st.floats(0, 180))
@example("water", 60, 60, 180)
@example("land", 78, 70, 180)
def test_thick_smooth_cloud_is_clear_at_no_geometry(surface, sun, view, azimuth):
    angles = {"solar_zenith": sun, "view_zenith": view, "view_azimuth": azimuth}
    white = dict.fromkeys(("red", "green", "blue", "nir"), 0.8)
    assert untrained(surface, **white, **angles).cloud_mask.item() != Mask.CLEAR


def test_a_salt_flat_is_clear_by_its_history():
    scene = made_up_scene("desert", red=0.7, blue=0.62)
    scene = replace(scene, surface=None, brf=as_layers(scene.brf, SIX_BANDS, possible_brf))
    model = replace(ClearSky.untrained(), images={"blue": np.full((1, 1), 0.8, np.float32)})
    usual = clear_sky_verdict(scene, model, MaskSettings()).layers["clear_sky"].values
    salt = replace(scene, brf=as_layers({**scene.brf, "blue": usual}, SIX_BANDS, possible_brf))
    assert usual.item() > 0.5
    assert clear_sky_verdict(salt, model, MaskSettings()).cloud_mask.item() == Mask.CLEAR


def test_smoke_is_restored_but_not_under_cirrus():
    smoke = {"nir": 0.06, "blue": 0.22}
    restored, covered = untrained("water", **smoke), untrained("water", cirrus=0.05, **smoke)
    assert restored.layers["smoke"].values.item() == Smoke.RESTORED_TO_CLEAR
    assert (restored.cloud_mask.item(), covered.cloud_mask.item()) == (Mask.CLEAR, Mask.CLOUDY)


@pytest.fixture(scope="module")
def los_angeles(data, tmp_path_factory):
    return Ingested(
        "los_angeles", data, tmp_path_factory.mktemp("clear"), {"surface": {"source": "flags"}}
    )


def test_floors_on_los_angeles_with_days_held_out(los_angeles):
    counts, _ = cross_validate(los_angeles, ["clear-sky"])
    for _, rows in counts.groupby("trial"):
        assert scores(rows, surface="land", veil=0)["false alarms"] < 0.6
        assert scores(rows, surface="land", veil=0.12)["detection"] > 95
        assert scores(rows, surface="water", veil=0)["agreement"] > 99


def test_the_plume_of_day_298_is_flagged_and_the_shore_is_not_cloud(los_angeles):
    name = "2019298.2045"
    fold = Fold(los_angeles, [name])
    scene, masker = fold.scene(name), fold.masker("clear-sky", bin_of(name))
    verdict = masker(scene)
    smoke = verdict.layers["smoke"].values
    assert (smoke[300:330, 320:420] > 0).mean() > 0.8 > 0.001 > (smoke[:200] > 0).mean()
    assert (verdict.cloud_mask[:200] == Mask.CLOUDY).mean() < 0.001

    elsewhere = replace(scene, grid=replace(scene.grid, latitude=scene.grid.latitude + 10))
    assert (masker(elsewhere).layers["basis"].values != Basis.OWN_HISTORY).all()
