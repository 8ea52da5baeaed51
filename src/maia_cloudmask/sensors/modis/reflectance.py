"""BRF from MODIS's counts."""

from collections.abc import Mapping

import numpy as np

from maia_cloudmask.core.bands import FILL_COUNT, LARGEST_VALID_COUNT, MODIS_BANDS, Band
from maia_cloudmask.core.layers import Array, Layers, Status, blank, flag, screened
from maia_cloudmask.core.limits import possible_brf
from maia_cloudmask.core.reflectance import sun_status

NO_VALID_SUBPIXEL_COUNT = 65528
DEAD_DETECTOR_COUNT = 65531
SATURATION_RED_REFLECTANCE = 0.5


def modis_brf(bands: Mapping[str, Band], cos_solar_zenith: Array) -> Layers:
    """BRF = scale (DN - offset) / cos(SZA). The scale already holds the Earth-Sun distance."""
    values, status = {}, {}
    sun = sun_status(cos_solar_zenith)
    for name, number in MODIS_BANDS.items():
        band = bands[number]
        bad = band.counts > LARGEST_VALID_COUNT
        missing = band.counts >= FILL_COUNT - 1
        own = np.maximum(flag(bad, Status.BAD_INPUT), flag(missing, Status.MISSING_INPUT))
        status[name] = np.maximum(own, sun)
        values[name] = blank(band.scaled() / cos_solar_zenith, status[name])
    return screened(values, possible_brf, status)


def modis_nir_saturated(bands: Mapping[str, Band]) -> Array:
    """Band 2 has no count for saturation at 1 km, so a bright band 1 must vouch for it."""
    red, nir = bands[MODIS_BANDS["red"]], bands[MODIS_BANDS["nir"]]
    bright = (red.counts <= LARGEST_VALID_COUNT) & (red.scaled() > SATURATION_RED_REFLECTANCE)
    return np.asarray(bright & (nir.counts == NO_VALID_SUBPIXEL_COUNT))


def modis_swir_dead(bands: Mapping[str, Band]) -> Array:
    """Four of every ten rows on Aqua."""
    counts = bands[MODIS_BANDS["swir"]].counts
    return np.asarray((counts == NO_VALID_SUBPIXEL_COUNT) | (counts == DEAD_DETECTOR_COUNT))
