"""BRF from MAIA's radiances."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core.layers import Array, Layers, Status, blank, flag, screened
from maia_cloudmask.core.limits import MAX_SCALED_RADIANCE, possible_brf, within
from maia_cloudmask.core.reflectance import sun_status

RDQI_NO_DATA = 3


@dataclass(frozen=True)
class Radiance:
    """One MAIA band: W/m2/um/sr (NaN if absent), its quality, and the irradiance at 1 AU."""

    values: Array
    rdqi: Array
    irradiance: float


def radiance_brf(
    bands: Mapping[str, Radiance], cos_solar_zenith: Array, sun_distance: float, max_rdqi: int
) -> Layers:
    """Thesis eq. 2: BRF = pi L d^2 / (E cos(SZA)), with the distance d in AU."""
    values, status = {}, {}
    sun = sun_status(cos_solar_zenith)
    for name, band in bands.items():
        factor = np.float32(np.pi * sun_distance**2 / band.irradiance)
        sound = within(band.values, (0, MAX_SCALED_RADIANCE / float(factor)))
        bad = flag((band.rdqi > max_rdqi) | ~sound, Status.BAD_INPUT)
        # As in the operational program, too low a sun outranks RDQI 3.
        absent = (~np.isin(band.rdqi, range(RDQI_NO_DATA)) & (sun == 0)) | ~np.isfinite(band.values)
        status[name] = np.maximum(np.maximum(bad, flag(absent, Status.MISSING_INPUT)), sun)
        values[name] = blank(band.values.copy(), status[name]) * factor / cos_solar_zenith
    return screened(values, possible_brf, status)
