"""The clear-sky model: its physics against other calculations, and its single tests."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from made_up import made_up_scene

from maia_cloudmask.core.brdf import li_sparse, ross_thick
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.layers import as_layers
from maia_cloudmask.core.limits import possible_brf
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.typed.sections import MaskSettings
from maia_cloudmask.methods.clear_sky.model import ClearSky
from maia_cloudmask.methods.clear_sky.physics import Light, Shape, fit_shape
from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.methods.clear_sky.texture import roughness
from maia_cloudmask.methods.clear_sky.training.history import LAND_WIDTH, darkest_cluster, noise_of
from maia_cloudmask.methods.clear_sky.verdict import clear_sky_verdict
from maia_cloudmask.methods.method import SIX_BANDS


def light(sun, view, azimuth):
    sun, view, azimuth = np.broadcast_arrays(*np.float32([sun, view, azimuth]))
    return Light.of(Geometry(sun, view, 0 * sun, azimuth))


def untrained(surface, mask=None, **changes):
    return verdict_of(made_up_scene(surface, **changes), ClearSky.untrained(), mask)


def verdict_of(scene, model, mask=None):
    scene = replace(scene, surface=None, brf=as_layers(scene.brf, SIX_BANDS, possible_brf))
    return clear_sky_verdict(scene, model, mask or MaskSettings(), ClearSkySettings(), 1)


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
        ("snow", {"green": 0.8, "swir": 0.5, "blue": 0.8, "red": 0.8}, Mask.CLOUDY),
        ("snow", {"green": 0.1, "swir": 0.25, "red": 0.1, "nir": 0.3}, Mask.CLEAR),  # it has melted
        ("land", {"green": 0.8, "swir": 0.08, "blue": 0.8, "red": 0.8, "nir": 0.7}, Mask.CLEAR),
        ("land", {"green": 0.8, "swir": 0.25, "blue": 0.8, "red": 0.8, "nir": 0.8}, Mask.CLOUDY),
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
    white = dict.fromkeys(("red", "green", "blue", "nir"), 0.8) | {"swir": 0.4}
    assert untrained(surface, **white, **angles).cloud_mask.item() != Mask.CLEAR


def test_a_salt_flat_is_clear_by_its_history():
    scene = made_up_scene("desert", red=0.7, blue=0.62)
    model = replace(ClearSky.untrained(), images={"blue": np.full((1, 1), 0.8, np.float32)})
    usual = verdict_of(scene, model).layers["clear_sky"].values
    salt = replace(scene, brf={**scene.brf, "blue": usual})
    assert usual.item() > 0.5
    assert verdict_of(salt, model).cloud_mask.item() == Mask.CLEAR


@given(st.integers(0, 2**32 - 1), st.floats(0, 0.7), st.sampled_from(["none", "right", "inverted"]))
def test_the_clear_views_are_found_under_any_labels(seed, cloud_share, labels):
    rng = np.random.default_rng(seed)
    ground, cloudy = rng.uniform(0.02, 0.2, 200), rng.random((60, 200)) < cloud_share
    views = ground + rng.normal(0, 0.005, cloudy.shape) + cloudy * rng.uniform(0, 0.6, cloudy.shape)
    labelled = {"none": np.zeros_like(cloudy), "right": cloudy, "inverted": ~cloudy}[labels]
    cluster = darkest_cluster(views.astype(np.float32), labelled, LAND_WIDTH)
    assert np.percentile(np.abs(cluster.centre - ground), 98) < 0.01
    assert 0.003 < np.median(noise_of(views, cluster)) < 0.009


def test_a_shadow_among_few_views_is_not_the_ground():
    shadowed, overcast = [0.03, 0.1, 0.104, 0.5], [0.03, 0.4, 0.402, 0.404]
    views = np.float32([shadowed, overcast]).T
    found = darkest_cluster(views, np.zeros(views.shape, bool), LAND_WIDTH).centre
    np.testing.assert_allclose(found, [0.102, 0.03], rtol=1e-5)


@pytest.mark.parametrize("pixel_km", [0.25, 0.5, 1])
def test_roughness_goes_by_kilometres(pixel_km):
    """On a slope of 0.01 a kilometre one way, the RMS of the steps both ways is 0.01 / √2."""
    slope = np.tile(0.01 * pixel_km * np.arange(80, dtype=np.float32), (80, 1))
    found = roughness(slope, np.zeros(slope.shape, bool), pixel_km)
    assert np.isfinite(found).all()
    assert found[40, 40] == pytest.approx(0.01 / 2**0.5, rel=1e-3)


@pytest.mark.parametrize(("pixel_km", "every"), [(0.06, 1), (5, 1), (0, 1), (1, 4)])
def test_with_no_neighbours_there_is_no_roughness(pixel_km, every):
    image = np.full((64, 64), np.nan, np.float32)
    image[::every, ::every] = 0.1
    assert np.isnan(roughness(image, np.zeros(image.shape, bool), pixel_km)).all()
