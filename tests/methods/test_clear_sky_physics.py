"""Each term of the clear sky against a published value or other radiative transfer."""

import numpy as np
import pytest
from series import series

import maia_cloudmask as mcm
from benchmarks import along_track
from benchmarks.trials import transfer
from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.methods.clear_sky.air import rayleigh_depth
from maia_cloudmask.methods.clear_sky.file import read_clear_sky
from maia_cloudmask.methods.clear_sky.physics import (
    AEROSOL_DEPTH,
    Light,
    fresnel_reflectance,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FLIP = np.array([1, 1, -1])


def light(sun, view, azimuth, blue):
    sun, view, azimuth = np.broadcast_arrays(*(np.float32(each) for each in (sun, view, azimuth)))
    return Light.of(Geometry(sun, view, 0 * sun, azimuth), None, MODIS_WAVELENGTHS | {"blue": blue})


def polarised_photons(depth, sun, views, azimuths, count=200_000, mirror=False):
    """BRF by Monte Carlo. Each photon carries its electric field, and scatters as a dipole does."""
    rng = np.random.default_rng(0)

    def unit(vectors):
        return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

    def towards(zenith, azimuth):
        z, a = np.radians(zenith), np.radians(azimuth)
        return np.stack([np.sin(z) * np.cos(a), np.sin(z) * np.sin(a), np.cos(z)], axis=-1)

    sensors, way = towards(views, azimuths), np.tile(-towards(sun, 0), (count, 1))
    field, below_top = unit(np.cross(way, rng.normal(size=(count, 3)))), np.zeros(count)
    brf, weight = np.zeros(len(sensors)), np.ones(count)
    while len(way):
        below_top = below_top - way[:, 2] * rng.exponential(size=len(way))
        inside = (below_top > 0) & (below_top < depth)
        field, below_top, weight = field[inside], below_top[inside], weight[inside]
        escapes = np.exp(-below_top[:, None] / sensors[:, 2]) / sensors[:, 2]
        brf += 3 / 8 * weight @ ((1 - (field @ sensors.T) ** 2) * escapes) / count
        way = unit(rng.normal(size=field.shape))
        along = (field * way).sum(axis=1)
        field, weight = unit(field - along[:, None] * way), weight * 1.5 * (1 - along**2)
    return brf


@pytest.mark.parametrize("micrometres", [0.412, 0.443, 0.55, 0.865])
def test_rayleighs_depth_is_hansen_and_traviss(micrometres):
    assert rayleigh_depth(micrometres) == pytest.approx(transfer.rayleigh_depth(micrometres), 0.005)


@pytest.mark.parametrize("sun", [20, 60])
def test_rayleigh_scattering_is_that_of_polarised_light(sun):
    """The photons lack the air's slight depolarisation."""
    views, azimuths = np.array([0, 30, 60, 60, 60, 45]), np.array([0, 0, 0, 90, 180, 150])
    expected = polarised_photons(0.236, sun, views, azimuths)
    found = light(sun, views, azimuths, 0.443).rayleigh("blue")
    np.testing.assert_allclose(found, expected, rtol=0.025)


def test_the_airs_transmittance_is_disorts():
    sun, view = np.array([45, 60, 60.0]), np.array([0, 30, 65.0])
    seen = light(sun, view, 90, transfer.WAVELENGTHS["blue"])
    clean = seen.transmittance("blue") / np.exp(-AEROSOL_DEPTH["blue"] / 6 * seen.air_mass)
    np.testing.assert_allclose(
        clean, transfer.atmosphere("blue", sun, view, 90).transmittance, 0.01
    )


@pytest.mark.parametrize("degrees", [1, 20, 40, 53.14, 60, 80])
def test_fresnels_reflectance_is_that_of_the_sine_and_tangent_laws(degrees):
    down = np.radians(degrees)
    bent = np.arcsin(np.sin(down) / 1.334)
    laws = np.sin(down - bent) / np.sin(down + bent), np.tan(down - bent) / np.tan(down + bent)
    assert fresnel_reflectance(np.cos(down)) == pytest.approx(np.mean(np.square(laws)))


def seen_at(stack, blue):
    """Desert whose albedo rises by 0.1 in 100 nm, in steep backscatter."""
    angles = {
        "solar_zenith_angle": 55.0,
        "sensor_zenith_angle": 60.0,
        "sensor_azimuth_angle": 150.0,
    }
    air = polarised_photons(transfer.rayleigh_depth(blue), 55, np.array([60]), np.array([0]))[0]
    through = np.exp(-transfer.rayleigh_depth(blue) / 2 * (1 / np.cos(np.radians(55)) + 2))
    values = {"blue": air + through * (blue - 0.3), "red": 0.37, "nir": 0.45, "green": 0.33}
    stack = stack.assign({band: 0 * stack[band] + value for band, value in values.items()} | angles)
    return stack.assign(blue=stack.blue.assign_attrs(wavelength=blue))


def test_sensors_may_be_mixed_and_each_is_predicted_in_its_own_band(tmp_path):
    stack, _ = series(days=12, shape=(6, 8))
    modis, viirs = (
        seen_at(stack[{"time": slice(6)}], 0.466),
        seen_at(stack[{"time": slice(6, 12)}], 0.488),
    )
    maia, model = (
        seen_at(stack.isel(time=3), 0.444),
        mcm.train([modis, viirs], tmp_path / "model.h5"),
    )
    assert read_clear_sky(model, 23).wavelengths["blue"] == pytest.approx(0.477)
    assert (maia.blue - modis.blue).min() > 0.02
    for scene in (modis, viirs, maia):
        product = mcm.mask_scene(scene, model)
        assert abs(product.excess).max() < 0.012
        assert (product.cloud_mask == 1).all() and (product.smoke == 0).all()


def test_aquas_history_holds_for_real_views_along_the_orbit(data, tmp_path):
    desert = along_track.tried(data, tmp_path, "Libya4")
    assert np.sqrt((desert.excess**2).mean()) <= 0.015
    assert desert.flagged.mean() <= 0.02
    assert desert.flagged[desert.steep_backscatter].mean() <= 0.1
    assert along_track.tried(data, tmp_path, "BOUSSOLE").flagged.mean() <= 0.04
