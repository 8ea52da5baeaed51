"""Smoke and haze, told from cloud by colour: small particles scatter blue far more than NIR."""

from enum import IntEnum

import numpy as np

from maia_cloudmask.core.layers import Array

Pair = tuple[Array, Array]

_CLOUD_BRF = 0.6
# What smoke adds to the longer band, as a share of what equal white cloud would. An Angstrom
# exponent of 1 gives 0.55 from blue to NIR, and 0.73 to red; smoke's is 1.5 to 2, and cloud's 0.
_LONGER_SHARE = {"nir": 0.55, "red": 0.73}
_FAINTEST, _THICKEST = 0.02, 0.2  # in the blue: below it colour is noise, above it may hide cloud
_PLUME = 7  # cells: smoke is smooth, while the ground's errors and broken cloud are not
_SHADOW = -0.01


class Smoke(IntEnum):
    NONE = 0
    SMOKE_OR_HAZE = 1
    RESTORED_TO_CLEAR = 2


def is_smoke(hazy: Array, blue: Pair, longer: Pair, band: str, doubt: Array | float) -> Array:
    """For the `hazy` pixels of an image, from their BRFs and clear skies in two bands.

    `doubt` is how far the longer band's clear sky may be too high, and counts against smoke.
    """
    from scipy.ndimage import uniform_filter  # slow to import

    excess, longer_excess = blue[0] - blue[1], longer[0] - longer[1]
    contrast = (_CLOUD_BRF - longer[1]) / np.maximum(_CLOUD_BRF - blue[1], 0.1)
    bluer = _LONGER_SHARE[band] * contrast * excess - longer_excess - doubt
    # Thin cloud above a shadow is blue too, so a shadow counts against its surroundings.
    bluer[longer_excess < _SHADOW] = _SHADOW
    image = np.zeros(hazy.shape, np.float32)
    image[hazy] = np.nan_to_num(bluer)
    around = uniform_filter(image, _PLUME, mode="nearest")[hazy]
    return np.asarray(
        (around > 0) & (bluer > _SHADOW) & (excess > _FAINTEST) & (excess < _THICKEST)
    )
