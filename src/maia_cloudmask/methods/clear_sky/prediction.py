"""What a model expects of a scene's land and water, and how far off clear pixels may be."""

from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.fitting import USUAL_SEA, ClearSky
from maia_cloudmask.methods.clear_sky.physics import CALMEST, WINDIEST, Light, Shape

# With no history: clear land is at most this blue for its red, since soil and plants both absorb
# blue, and no ground but salt and snow is brighter than the limit.
_BLUE_FOR_RED, _BRIGHTEST_BLUE, _UNKNOWN_GROUND = 0.6, 0.28, 0.035
_MISREGISTRATION = 0.25  # of the step to the brightest neighbour
_AEROSOL_CHANGE = 0.03  # optical depth; it tells at grazing forward views, which few have seen


class Expected(NamedTuple):
    brf: Array
    tolerance: Array


def over_land(model: ClearSky, light: Light, band: str, own: Array) -> Array:
    return np.asarray(
        own * light.ground(band, model.shapes[band]) + light.path(band, model.shapes[band])
    )


def over_water(light: Light, band: str, own: Array) -> Array:
    sea = np.where(np.isnan(own), np.float32(USUAL_SEA[band]), own) * light.transmittance(band)
    return np.asarray(sea + light.glint(band) + light.path(band, Shape.usual(band)))


def expected_blue(
    model: ClearSky, light: Light, own: Array, step: Array, red: Array, shore: Array
) -> Expected:
    """Where a cell's `own` A is NaN, it is guessed from the scene's `red`. A `shore` may glint."""
    tolerance = np.full(own.shape, model.land_tolerance, np.float32)
    if (new := np.isnan(own)).any():
        _ = light.kernels, light.haze  # once, for these pixels and for all
        there, shape, own = light.at(new), model.shapes["red"], own.copy()
        ground = (red[new] - there.path("red", shape)) / there.ground("red", shape)
        own[new] = np.clip(_BLUE_FOR_RED * ground, USUAL_SEA["blue"], _BRIGHTEST_BLUE)
        tolerance[new] = max(_UNKNOWN_GROUND, model.land_tolerance)
    tolerance[shore] += light.at(shore).glint("blue", (CALMEST, WINDIEST))
    widened = _in_quadrature(tolerance, _MISREGISTRATION * step, _AEROSOL_CHANGE * light.haze)
    return Expected(over_land(model, light, "blue", own), widened)


def expected_nir(model: ClearSky, light: Light, own: Array, step: Array) -> Expected:
    """The wind is unknown, so the tolerance reaches to the brightest that the glint could be."""
    brighter = light.glint("nir", (CALMEST, WINDIEST)) - light.glint("nir")
    more = brighter, _MISREGISTRATION * step, _AEROSOL_CHANGE * light.haze
    return Expected(over_water(light, "nir", own), _in_quadrature(model.water_tolerance, *more))


def _in_quadrature(*parts: Array | float) -> Array:
    return np.asarray(np.sqrt(sum(part * part for part in parts)))
