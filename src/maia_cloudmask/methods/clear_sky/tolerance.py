"""How far above the predicted clear sky a clear pixel may be. The parts add in quadrature."""

from statistics import NormalDist

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.model import USUAL_NOISE, ClearSky
from maia_cloudmask.methods.clear_sky.physics import CALMEST, WINDIEST
from maia_cloudmask.methods.clear_sky.prediction import Sky
from maia_cloudmask.methods.clear_sky.settings import USUAL_PERCENTILE

_DEVIATIONS = 2.4
# Of A. Where the haze test cannot run, ordinary haze must fit within the tolerance.
_LEAST_ON_LAND, _UNTESTED_HAZE, _UNKNOWN_GROUND = 0.01, 0.061, 0.05
LEAST_AT_SEA = 0.026
_CALIBRATION = 0.03  # the share by which two well-calibrated imagers may differ
_MISREGISTRATION = 0.25  # of the step to the brightest neighbour
_AEROSOL_CHANGE = 0.03  # optical depth; it tells at grazing forward views, which few have seen


def strictness(percentile: float) -> float:
    """The factor on the tolerance: how much wider a normal error's percentile is than the usual."""

    def deviations(share: float) -> float:
        return NormalDist().inv_cdf(min(0.5 + share / 200, 1 - 1e-7))

    return deviations(percentile) / deviations(USUAL_PERCENTILE)


def tolerance_of(sky: Sky, model: ClearSky, haze_is_tested: Array, percentile: float) -> Array:
    """In BRF, of the band that is tested."""
    shape, water = sky.has_history.shape, sky.surfaces.water
    noise = model.image("noise", shape)
    noise = np.where(np.isnan(noise), np.float32(USUAL_NOISE), noise)
    on_land = np.where(haze_is_tested, np.float32(_LEAST_ON_LAND), np.float32(_UNTESTED_HAZE))
    on_land = np.where(sky.has_history, on_land, np.float32(_UNKNOWN_GROUND))
    at_ground = np.square(_DEVIATIONS * noise) + np.square(
        np.where(water, np.float32(LEAST_AT_SEA), on_land)
    )
    variance = at_ground * np.square(sky.tested(sky.transmittance))
    variance += np.square(_AEROSOL_CHANGE * sky.light.haze)
    if sky.other_sensor:
        variance += np.square(sky.tested({b: calibration_doubt(sky, b) for b in ("blue", "nir")}))
    if model.steps.keys() == {"blue", "nir"}:
        variance += np.square(_MISREGISTRATION * sky.tested(model.steps))
    return np.asarray(np.sqrt(variance * np.float32(strictness(percentile) ** 2)))


def calibration_doubt(sky: Sky, band: str) -> Array:
    """How far another sensor than the history's may see the same clear sky otherwise.

    The air counts twice, since a band's centre stands only roughly for its response.
    """
    if not sky.other_sensor:
        return np.zeros((), np.float32)
    bright = sky.clear[band] + sky.light.rayleigh(band)
    return np.asarray(_DEVIATIONS * _CALIBRATION * bright * sky.has_history)


def unknown_glint(sky: Sky) -> Array:
    """How much brighter than predicted the glint could be, since the wind is unknown."""
    surfaces, light, winds = sky.surfaces, sky.light, (CALMEST, WINDIEST)
    glint = np.zeros(surfaces.water.shape, np.float32)
    if surfaces.water.any():
        np.copyto(glint, light.glint("nir", winds) - light.glint("nir"), where=surfaces.water)
    if surfaces.shore.any():  # none is predicted there
        glint[surfaces.shore] = light.at(surfaces.shore).glint("blue", winds)
    return glint
