"""Named images whose every gap has a reason."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Status(IntEnum):
    """Why a value is absent. Where several reasons hold, the highest is given."""

    OK = 0
    BAD_INPUT = 1
    MISSING_INPUT = 2
    NO_THRESHOLD = 3
    NOT_APPLIED = 4
    SWITCHED_OFF = 5


class Layers(Mapping[str, Array]):
    """A mapping from names to float32 arrays that are NaN wherever `status[name]` is not OK."""

    def __init__(self, arrays: Mapping[str, Array], status: Mapping[str, Array]) -> None:
        self._arrays = dict(arrays)
        self.status = dict(status)

    def __getitem__(self, name: str) -> Array:
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)


def flag(where: Array, status: Status) -> Array:
    """A uint8 array that holds `status` where `where` is true and OK elsewhere."""
    return np.asarray(where, dtype=bool).view(np.uint8) * np.uint8(status)


def blank(values: Array, status: Array) -> Array:
    """Put NaN, in place, wherever `status` is not OK."""
    np.copyto(values, np.nan, where=status.astype(bool))
    return values


def as_float32(values: Any) -> Array:
    """A float32 array in which masked elements are NaN."""
    if np.ma.isMaskedArray(values):
        return np.asarray(np.ma.filled(values.astype(np.float32), np.nan))
    return np.asarray(values, dtype=np.float32)
