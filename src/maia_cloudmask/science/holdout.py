"""Which pixels are never trained on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.seasons import scene_year

SPLITS = ("train", "holdout")


@dataclass(frozen=True)
class Holdout:
    years: Sequence[int] = ()
    scenes: Sequence[str] = ()
    row_blocks: int | None = None

    def covers_scene(self, scene: str) -> bool:
        return scene_year(scene) in self.years or scene in self.scenes

    def covers(self, scene: str, rows: Array) -> Array:
        """True for each of the scene's `rows` that is held out."""
        if self.covers_scene(scene) or self.row_blocks is None:
            return np.full(rows.shape, self.covers_scene(scene))
        return np.asarray(rows.astype(np.int64) // self.row_blocks % 2 == 1)
