"""The false cold beside Landsat 7's scan gaps, where resampling blends in zero radiance."""

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from maia_cloudmask.core.layers import Array

_BLENDED_PIXELS = 2  # one thermal pixel of 60 m
_COMPARED_PIXELS = (5, 40)  # the wider serves at the ragged edge of the swath
REACH = _BLENDED_PIXELS + max(_COMPARED_PIXELS)
_MARGIN_KELVIN = 10.0
_DOUBTFUL_KELVIN = 240.0


def chilled_by_gap(bt11: Array) -> Array:
    """Near a gap (NaN), and far colder than every pixel around that is clear of the gaps.

    With no such pixel to compare with, only a very cold one is doubted.
    """
    near_gap = maximum_filter(np.isnan(bt11), 2 * _BLENDED_PIXELS + 1)
    sound = np.where(near_gap, np.inf, bt11)
    near, far = (minimum_filter(sound, 2 * reach + 1) for reach in _COMPARED_PIXELS)
    coldest = np.where(np.isfinite(near), near, far)
    limit = np.where(np.isfinite(coldest), coldest - _MARGIN_KELVIN, _DOUBTFUL_KELVIN)
    return np.asarray(near_gap & (bt11 < limit))
