"""Named images whose every gap has a reason."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maia_cloudmask.errors import InputError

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


Screen = Callable[[Mapping[str, Array]], Mapping[str, Array]]  # says where each image is possible


def as_layers(arrays: Mapping[str, ArrayLike], names: Sequence[str], screen: Screen) -> Layers:
    """Any mapping of arrays as Layers. NaN is missing, and so is all of a name left out."""
    if isinstance(arrays, Layers):
        return arrays
    given = {name: as_float32(values) for name, values in arrays.items()}
    shapes = {values.shape for values in given.values()}
    if len(shapes) != 1 or not set(given) <= set(names):
        raise InputError(f"Give arrays of one shape, named {', '.join(names)}, not {list(given)}.")
    absent = np.full(shapes.pop(), np.nan, np.float32)
    return screened({name: given.get(name, absent).copy() for name in names}, screen)


def screened(
    values: Mapping[str, Array], screen: Screen, known: Mapping[str, Array] | None = None
) -> Layers:
    """Blank, in place, what is impossible. `known` gives the reasons for NaN already there."""
    status = {}
    for name, sound in screen(values).items():
        reason = known[name] if known else flag(~np.isfinite(values[name]), Status.MISSING_INPUT)
        status[name] = np.maximum(flag(~sound, Status.BAD_INPUT), reason)
        blank(values[name], status[name])
    return Layers(values, status)


def flag(where: Array, status: Status) -> Array:
    """A uint8 array that holds `status` where `where` is true and OK elsewhere."""
    return np.asarray(where, dtype=bool).view(np.uint8) * np.uint8(status)


def blank(values: Array, status: Array) -> Array:
    """Put NaN, in place, wherever `status` is not OK."""
    if np.count_nonzero(status):
        np.copyto(values, np.nan, where=status.astype(bool))
    return values


def as_float32(values: Any) -> Array:
    """A float32 array in which masked elements are NaN."""
    try:
        with np.errstate(over="ignore"):
            if np.ma.isMaskedArray(values):
                return np.asarray(np.ma.filled(values.astype(np.float32), np.nan))
            return np.asarray(values, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"Give arrays of numbers: {error}.") from None


def as_image(values: Any, name: str, shape: tuple[int, ...]) -> Array:
    """A read-only float32 array of that shape."""
    image = as_float32(values)
    try:
        return np.broadcast_to(image, shape)
    except ValueError:
        raise InputError(f"`{name}` has shape {image.shape}, but the scene {shape}.") from None
