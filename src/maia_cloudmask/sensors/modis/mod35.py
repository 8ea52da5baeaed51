"""The meaning of byte 0 of MOD35's Cloud_Mask, and of MOD03's Land/SeaMask."""

from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core.label import Label
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.surface_flags import COAST, LAND, WATER

# Land/SeaMask 0 to 7 as MOD35's flags. It knows no desert.
_LAND_SEA_FLAGS = (WATER, LAND, COAST, COAST, LAND, WATER, WATER, WATER)


@dataclass(frozen=True)
class Mod35:
    """Byte 0 as uint8. An undetermined pixel is neither day nor night, snow nor glint."""

    byte: Array

    @property
    def determined(self) -> Array:
        return self._bits_are(0b1, 0b1)

    @property
    def label(self) -> Label:
        classes = np.where(self.determined, ((self.byte >> 1) & 3).view(np.int8), np.int8(-1))
        return Label("MOD35", classes, self._bits_are(0b1001, 0b0001))

    @property
    def glint(self) -> Array:
        return self._bits_are(0b10001, 0b00001)

    @property
    def snow(self) -> Array:
        return self._bits_are(0b100001, 0b000001)

    @property
    def surface(self) -> Array:
        """WATER, COAST, DESERT or LAND, or -1."""
        return np.where(self.determined, (self.byte >> 6).view(np.int8), np.int8(-1))

    def _bits_are(self, bits: int, pattern: int) -> Array:
        return np.asarray(self.byte & bits == pattern)


def land_sea_flags(land_sea_mask: Array) -> Array:
    """MOD03's Land/SeaMask as WATER, COAST or LAND, or -1 for its fill."""
    lookup = np.full(256, -1, np.int8)
    lookup[: len(_LAND_SEA_FLAGS)] = _LAND_SEA_FLAGS
    return lookup.take(land_sea_mask)
