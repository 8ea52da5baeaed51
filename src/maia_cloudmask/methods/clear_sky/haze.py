"""Smoke, smog and dust. They spread evenly where cloud is lumpy, and they are seldom white.

`blue`, `red` and `nir` are excesses over the clear sky, in BRF.
"""

from enum import IntEnum

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.texture import window_sum

_FAINTEST = 0.01  # in the blue, for each air mass: less is an ordinary day
_THICKEST, _THICKEST_FORWARDS = 0.15, 0.3  # in the blue, of aerosol with an optical depth of 2
_GROUND_BLUE_FOR_RED = 0.5
_SMOOTH_LAND, _SMOOTH_SEA, _LUMPINESS = 0.0025, 0.002, 0.026
_CLOUD_BRF = 0.6
# What a layer adds to the NIR, for what it adds to the blue. Small particles add least, and dust,
# which absorbs blue, adds most.
_SMOKE, _WHITE = 0.7, (1.05, 1.3)
_PLAIN_COLOUR = 0.08  # in the blue: a fainter layer's colour is lost in the ground's
_ROUGHEST_PLUME = 0.2  # of its blue


class Smoke(IntEnum):
    UNKNOWN = -1
    NONE = 0
    SMOKE_OR_HAZE = 1
    RESTORED_TO_CLEAR = 2


def airborne_excess(blue: Array, red: Array) -> Array:
    """Over land. A pixel that is a little off its cell sees other ground, which this cancels."""
    return np.asarray(blue - _GROUND_BLUE_FOR_RED * red)


def added_nir(blue: Array, nir: Array, clear_blue: Array, clear_nir: Array) -> Array:
    """The NIR excess, with what the layer hides of the ground put back."""
    cover = blue / np.maximum(_CLOUD_BRF - clear_blue, np.float32(0.1))
    return np.asarray(nir + cover * clear_nir)


def is_even(excess: Array, roughness: Array, water: Array) -> Array:
    smooth = np.where(water, np.float32(_SMOOTH_SEA), np.float32(_SMOOTH_LAND))
    return np.asarray(roughness < smooth + _LUMPINESS * excess)


def is_coloured(blue: Array, added: Array) -> Array:
    """Not white as cloud is, or too faint to tell. False where a band is missing."""
    least, most = _WHITE
    return np.asarray((blue <= _PLAIN_COLOUR) | (added <= least * blue) | (added >= most * blue))


def is_blue_plume(blue: Array, added: Array, roughness: Array, width: int) -> Array:
    """Fresh smoke is streaky, but far bluer than cloud over a window of `width` pixels."""
    blueness = _SMOKE * blue - added
    around = window_sum(np.where(np.isnan(blueness), np.float32(0), blueness), width)
    return np.asarray((around > 0) & (added < blue) & (roughness < _ROUGHEST_PLUME * blue))


def is_worth_flagging(blue: Array, air_mass: Array, doubt: Array) -> Array:
    return np.asarray(blue > _FAINTEST * air_mass + doubt)


def is_thin_enough(blue: Array, scattered: Array) -> Array:
    """`scattered` is what a unit of aerosol adds at those angles."""
    return np.asarray(blue < _THICKEST + _THICKEST_FORWARDS * scattered)
