"""Smoke and haze, told from cloud by colour: small particles scatter blue far more than NIR."""

from enum import IntEnum

import numpy as np

from maia_cloudmask.core.layers import Array

_CLOUD_BRF = 0.6
# What smoke adds to the longer band, as a share of what equal white cloud would. An Angstrom
# exponent of 1 gives 0.55 from blue to NIR, and 0.73 to red; smoke's is 1.5 to 2, and cloud's 0.
_LONGER_SHARE = {"nir": 0.55, "red": 0.65}
_FAINTEST, _THICKEST = 0.02, 0.2  # in the blue: below it colour is noise, above it may hide cloud


class Smoke(IntEnum):
    NONE = 0
    SMOKE_OR_HAZE = 1
    RESTORED_TO_CLEAR = 2


def is_smoke(
    blue: Array,
    clear_blue: Array,
    longer: Array,
    clear_longer: Array,
    band: str,
    doubt: Array | float,
) -> Array:
    """`doubt` is how far `clear_longer` may be too high, and counts against smoke."""
    excess = blue - clear_blue
    contrast = (_CLOUD_BRF - clear_longer) / np.maximum(_CLOUD_BRF - clear_blue, 0.1)
    bluer = longer - clear_longer + doubt < _LONGER_SHARE[band] * contrast * excess
    return np.asarray(bluer & (excess > _FAINTEST) & (excess < _THICKEST))
