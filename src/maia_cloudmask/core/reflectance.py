"""What a low sun means for any sensor's bidirectional reflectance factors (BRF)."""

import numpy as np

from maia_cloudmask.core.layers import Array, Status, flag

MIN_COS_SOLAR_ZENITH = 0.01


def sun_status(cos_solar_zenith: Array) -> Array:
    too_low = flag(cos_solar_zenith <= MIN_COS_SOLAR_ZENITH, Status.BAD_INPUT)
    return np.asarray(too_low + flag(np.isnan(cos_solar_zenith), Status.MISSING_INPUT))
