"""The trials' radiative transfer against separate calculations, and their made-up scenes."""

import numpy as np
import pytest
import xarray as xr
from PythonicDISORT import pydisort

from benchmarks.trials import aerosol, change, cloud, scenes, scores, transfer
from benchmarks.trials.held_out import HeldOut, Training

WATER_CLOUD = aerosol.CLOUDS["smooth low cloud of depth 2"]


@pytest.fixture(scope="module")
def los_angeles(data):
    return scenes.read_scenes(data / "los_angeles")


@pytest.fixture(scope="module")
def scene(los_angeles):
    return next(scene for scene in los_angeles if scenes.day_of(scene) == 305)


def scattered_once(sun, view, azimuth, depth, phase):
    """The BRF of a thin layer. `phase` takes the cosine of the scattering angle."""
    sun, view, azimuth = np.radians(sun), np.radians(view), np.radians(azimuth)
    down, up = np.cos(sun), np.cos(view)
    cosine = -down * up - np.sin(sun) * np.sin(view) * np.cos(azimuth)
    return phase(cosine) * -np.expm1(-depth * (1 / down + 1 / up)) / (4 * (down + up))


def test_thin_air_scatters_once_at_every_angle():
    angles = np.random.default_rng(0).uniform([45, 0, 0], [60, 66, 180], (500, 3)).T
    expected = scattered_once(*angles, 0.00119, lambda cosine: 0.75 * (1 + cosine**2))
    assert transfer.atmosphere("swir", *angles).path == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("asymmetry", [0.6, 0.85])
def test_a_thin_layer_scatters_once_without_ringing(asymmetry):
    def phase(cosine):
        return 0.9 * (1 - asymmetry**2) / (1 + asymmetry**2 - 2 * asymmetry * cosine) ** 1.5

    moments = asymmetry ** transfer.MOMENTS[None]
    column = transfer.Column(np.array([0.001]), np.array([0.9]), moments)
    expected = scattered_once(50, transfer.VIEWS[:, None], transfer.AZIMUTHS, 0.001, phase)
    assert transfer.path_brf(column, 50) == pytest.approx(expected, rel=0.02)


def test_a_cloud_over_white_ground_returns_all_the_light(monkeypatch):
    monkeypatch.setattr(transfer, "VIEWS", np.arange(90))
    column, views = transfer.column("blue", WATER_CLOUD), np.radians(transfer.VIEWS)
    through, spherical_albedo = transfer.lit_from_below(column)
    air = transfer.Atmosphere(
        transfer.path_brf(column, 50), through[50] * through[:, None], spherical_albedo
    )
    around = np.trapezoid(air.brf(1), transfer.AZIMUTHS) / 180
    assert np.trapezoid(around * np.sin(2 * views), views) == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("layer", [aerosol.SMOG, WATER_CLOUD])
def test_the_table_matches_a_finer_solution_with_the_ground_in_it(layer):
    column, down = transfer.column("blue", layer, 0.83), np.cos(np.radians(48.3))
    optics = np.cumsum(column.depths), column.albedos, 64, column.moments
    cosines, *_, radiance = pydisort(
        *optics, down, 1, 0, f_arr=column.moments[:, 64], NT_cor=True, BDRF_Fourier_modes=[0.2]
    )
    used, azimuths = cosines > np.cos(np.radians(66)), np.array([2, 47, 103, 178])
    expected = np.pi * radiance(0, np.radians(180 - azimuths))[used] / down
    views = np.degrees(np.arccos(cosines[used]))[:, None]
    air = transfer.atmosphere("blue", 48.3, views, azimuths, layer, 0.83)
    assert air.brf(0.2) == pytest.approx(expected, abs=0.001)


def test_the_table_refuses_a_sun_that_it_lacks():
    with pytest.raises(ValueError, match="45 to 60"):
        transfer.atmosphere("swir", 30, 0, 0)


def test_no_aerosol_gives_the_scene_back(scene):
    corner = scene.isel(y=slice(90, 130), x=slice(250, 290))
    xr.testing.assert_allclose(aerosol.under_layer(corner, aerosol.SMOG, 0), corner, atol=1e-6)


def test_wrong_labels_hide_cloud_in_a_twentieth_of_the_clear_pixels(los_angeles, scene):
    spoilt = cloud.with_wrong_labels(scene, cloud.covers_over_land(los_angeles))
    cover = ((spoilt.blue - scene.blue) / (0.6 - scene.blue)).values
    clear = scene.label.values == 1
    assert (cover[clear] > 0.0999).mean() == pytest.approx(0.05, abs=1e-4)
    assert not cover[~clear].any()
    assert spoilt.label.equals(scene.label)


@pytest.mark.parametrize("name", change.CHANGES)
def test_a_change_stays_where_it_is_scored(scene, name):
    changed, where = change.CHANGES[name](scene)
    assert where.sum() > 100
    assert (changed.nir != scene.nir).values[where].mean() > 0.99
    xr.testing.assert_equal(changed.where(~where), scene.where(~where))


@pytest.mark.parametrize("training", Training)
def test_no_model_learns_from_the_day_that_it_masks(los_angeles, tmp_path, training):
    taught = HeldOut(los_angeles, tmp_path).training_scenes(305, training)
    assert taught
    assert 305 not in map(scenes.day_of, taught)


def test_an_unclassified_pixel_is_wrong_either_way():
    product = xr.Dataset({"cloud_mask": ("x", [0, 1, 2, 3])})
    tally = scores.Tally()
    for judge in (scores.lost, scores.found):
        tally.add("case", judge.__name__, [product, product], judge, np.ones(4, bool))
    assert [row.clear_sky for row in tally.rows().values()] == [75, 25]
