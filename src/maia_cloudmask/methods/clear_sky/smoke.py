"""Smoke and haze, told from cloud by colour: small particles scatter blue far more than NIR."""

from enum import IntEnum
from functools import reduce

import numpy as np

from maia_cloudmask.core.layers import Array

Pair = tuple[Array, Array]

_CLOUD_BRF = 0.6
# What smoke adds to the longer band, as a share of what equal white cloud would. An Angstrom
# exponent of 1 gives 0.55 from blue to NIR, and 0.73 to red; smoke's is 1.5 to 2, and cloud's 0.
_LONGER_SHARE = {"nir": 0.55, "red": 0.73}
FAINTEST, THICKEST = 0.02, 0.2  # in the blue: below it colour is noise, above it may hide cloud
_PLUME = 7  # cells: smoke is smooth, while the ground's errors and broken cloud are not
_WHITE, _THICK_CLOUD = -0.01, -0.1  # values of `blueness`


class Smoke(IntEnum):
    NONE = 0
    SMOKE_OR_HAZE = 1
    RESTORED_TO_CLEAR = 2


def blueness(blue: Pair, longer: Pair, band: str, doubt: Array | float) -> Array:
    """From the BRF and the clear sky in two bands: above 0 where the excess has smoke's colour.

    `doubt` is how far the longer band's clear sky may be too high, and counts against smoke.
    """
    excess, longer_excess = blue[0] - blue[1], longer[0] - longer[1]
    contrast = (_CLOUD_BRF - longer[1]) / np.maximum(_CLOUD_BRF - blue[1], 0.1)
    bluer = _LONGER_SHARE[band] * contrast * excess - longer_excess - doubt
    # Thin cloud above a shadow is blue too.
    doubtful = (longer_excess < _WHITE) | ~(excess < THICKEST) | np.isnan(bluer)
    return np.where(doubtful, np.float32(_WHITE), bluer)


def plumes(bluer: Array, thick: Array) -> Array:
    """Where an image of `blueness`, 0 where untested, is above 0 over a plume's width."""
    padded = np.pad(bluer + thick * np.float32(_THICK_CLOUD), _PLUME // 2, mode="edge")
    rows, columns = bluer.shape
    across = reduce(np.add, (padded[:, step : step + columns] for step in range(_PLUME)))
    around = reduce(np.add, (across[step : step + rows] for step in range(_PLUME)))
    return np.asarray((around > 0) & (bluer > _WHITE) & (bluer != 0))
