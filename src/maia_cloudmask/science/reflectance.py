"""Bidirectional reflectance factors (BRF) of the six bands, from MODIS counts or MAIA radiances."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maia_cloudmask.science.bands import FILL_COUNT, LARGEST_VALID_COUNT, MODIS_BANDS, Band
from maia_cloudmask.science.layers import Array, Layers, Status, blank, flag, screened
from maia_cloudmask.science.limits import MAX_SCALED_RADIANCE, possible_brf, within

MIN_COS_SOLAR_ZENITH = 0.01
NO_VALID_SUBPIXEL_COUNT = 65528
DEAD_DETECTOR_COUNT = 65531
SATURATION_RED_REFLECTANCE = 0.5
RDQI_NO_DATA = 3


@dataclass(frozen=True)
class Radiance:
    """One MAIA band: W/m2/um/sr (NaN if absent), its quality, and the irradiance at 1 AU."""

    values: Array
    rdqi: Array
    irradiance: float


def modis_brf(bands: Mapping[str, Band], cos_solar_zenith: Array) -> Layers:
    """BRF = scale (DN - offset) / cos(SZA). The scale already holds the Earth-Sun distance."""
    values, status = {}, {}
    sun = _sun_status(cos_solar_zenith)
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


def radiance_brf(
    bands: Mapping[str, Radiance], cos_solar_zenith: Array, sun_distance: float, max_rdqi: int
) -> Layers:
    """Thesis eq. 2: BRF = pi L d^2 / (E cos(SZA)), with the distance d in AU."""
    values, status = {}, {}
    sun = _sun_status(cos_solar_zenith)
    for name, band in bands.items():
        factor = np.float32(np.pi * sun_distance**2 / band.irradiance)
        sound = within(band.values, (0, MAX_SCALED_RADIANCE / float(factor)))
        bad = flag((band.rdqi > max_rdqi) | ~sound, Status.BAD_INPUT)
        # As in the operational program, too low a sun outranks RDQI 3.
        absent = (~np.isin(band.rdqi, range(RDQI_NO_DATA)) & (sun == 0)) | ~np.isfinite(band.values)
        status[name] = np.maximum(np.maximum(bad, flag(absent, Status.MISSING_INPUT)), sun)
        values[name] = blank(band.values.copy(), status[name]) * factor / cos_solar_zenith
    return screened(values, possible_brf, status)


def _sun_status(cos_solar_zenith: Array) -> Array:
    too_low = flag(cos_solar_zenith <= MIN_COS_SOLAR_ZENITH, Status.BAD_INPUT)
    return np.asarray(too_low + flag(np.isnan(cos_solar_zenith), Status.MISSING_INPUT))
