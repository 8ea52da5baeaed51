"""Which scenes lie on one grid, and so can keep a history of its cells with no area."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.masking.alike_notes import listed
from maia_cloudmask.store.grid_file import MAX_CELLS

_LOST = (
    "Without it the clear sky is guessed from the ground's colour, so thin cloud over land is "
    "missed, and smoke over land is not told from cloud."
)


class Place(NamedTuple):
    """Equal for scenes on one grid."""

    shape: tuple[int, ...]
    key: str

    @classmethod
    def of(cls, shape: tuple[int, ...], grid: Grid | None, source: object) -> "Place":
        """Scenes with no position share a grid only if they are of one `source`, a stack."""
        if grid is None:
            return cls(shape, f"source {source}")
        some = grid.sample()
        degrees = np.nan_to_num(np.array([some.latitude, some.longitude], np.float32), nan=999)
        return cls(shape, hashlib.sha256(degrees.tobytes()).hexdigest())


@dataclass(frozen=True)
class SharedGrid:
    """The grid that most scenes share. `place` is None if no two do, or it is too large."""

    place: Place | None
    scenes: list[str]
    others: list[str]
    too_large: bool = False

    @classmethod
    def among(cls, scenes: Iterable[tuple[str, Place]]) -> "SharedGrid":
        """Of grids with equally many scenes, that of the earliest scene is taken."""
        ordered, by_place = sorted(scenes), defaultdict(list)
        for name, place in ordered:
            by_place[place].append(name)
        names = [name for name, _ in ordered]
        if max(map(len, by_place.values()), default=0) < 2:
            return cls(None, [], names)
        commonest = max(by_place, key=lambda place: len(by_place[place]))
        if math.prod(commonest.shape) > MAX_CELLS:
            return cls(None, [], names, too_large=True)
        others = [name for name, place in ordered if place != commonest]
        return cls(commonest, by_place[commonest], others)

    def notes(self, remedy: str) -> Iterator[str]:
        """`remedy` says how to put scenes on an area."""
        if self.too_large:
            yield (
                f"The scenes' grid has over {MAX_CELLS:,} cells, so the model keeps no history. "
                f"{_LOST} Crop or thin the scenes, or {remedy}."
            )
        elif self.place is None:
            yield (
                f"No two scenes share a grid, so the model keeps no history. {_LOST} If they show "
                f"the same ground, {remedy}."
            )
        elif self.others:
            yield (
                f"The model keeps a history on the grid that {len(self.scenes)} scenes share. "
                f"{len(self.others)} lie on other grids and teach nothing: {listed(self.others)}. "
                f"To use all, {remedy}."
            )
