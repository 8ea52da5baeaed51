"""The meaning of byte 0 of MOD35's Cloud_Mask, and of MOD03's Land/SeaMask."""

from dataclasses import dataclass

import numpy as np

from maia_cloudmask.science.layers import Array

CLOUDY = 0
CLASS_NAMES = ("cloudy", "uncertain", "probably_clear", "confident_clear")
WATER, COAST, DESERT, LAND = range(4)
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
    def day(self) -> Array:
        return self._bits_are(0b1001, 0b1001)

    @property
    def night(self) -> Array:
        return self._bits_are(0b1001, 0b0001)

    @property
    def cloudy(self) -> Array:
        """Class 0 only: the thesis counts `uncertain` as clear."""
        return self._bits_are(0b111, 0b001)

    @property
    def glint(self) -> Array:
        return self._bits_are(0b10001, 0b00001)

    @property
    def snow(self) -> Array:
        return self._bits_are(0b100001, 0b000001)

    @property
    def classes(self) -> Array:
        """Index into CLASS_NAMES, or -1."""
        return np.where(self.determined, ((self.byte >> 1) & 3).view(np.int8), np.int8(-1))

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
