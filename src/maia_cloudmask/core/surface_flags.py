"""The four kinds of surface that come with a scene, in MOD35's codes. -1 is unknown."""

import numpy as np

from maia_cloudmask.core import scene_types
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene_types import FIRST_LAND, UNKNOWN

WATER, COAST, DESERT, LAND = range(4)
_CODES = (scene_types.WATER, scene_types.COAST, FIRST_LAND + 1, FIRST_LAND, UNKNOWN)


def surface_from_flags(flags: Array) -> Array:
    """A surface map in which land is class 0 and desert class 1."""
    return np.array(_CODES, np.int16).take(flags)


def without_coast(flags: Array) -> Array:
    """Thesis 5.1: coast becomes land, so that its brightness decides its class."""
    return np.where(flags == COAST, LAND, flags)
