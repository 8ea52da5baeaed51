"""The one door through which thresholds see pixels. Held-out pixels do not pass it."""

from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.grouping import run_edges, stable_order
from maia_cloudmask.core.label import CLOUDY
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene_types import GEOMETRY_BINS, GEOMETRY_SHAPE
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.store.pixels import TYPE_COLUMNS, Columns, PixelFile


class Groups(NamedTuple):
    """A scene's training pixels, in groups of one scene type and class."""

    type: Array
    scene_id: Array
    cloudy: Array
    sizes: Array
    pixels: Array  # the positions of one group after another


class TrainingPixels:
    """The scenes that are not held out, and of each the pixels that are not."""

    def __init__(self, path: Path, holdout: Holdout, remember: bool = False) -> None:
        """With `remember`, each scene is grouped only once, at four bytes a pixel."""
        self._file = PixelFile(path)
        self._holdout = holdout
        self._training_rows = lru_cache(1)(self._find_training_rows)
        self.groups = cache(self._group) if remember else self._group
        self.provenance = self._file.provenance.extended(holdout=holdout)
        self.land_classes: int = self.provenance.settings["land_classes"]
        self.scenes = [name for name in self._file.scenes if not self._holdout.covers_scene(name)]

    def read(self, scene: str, columns: Sequence[str]) -> Columns:
        training = self._training_rows(scene)
        return {name: values[training] for name, values in self._file.read(scene, columns).items()}

    def labels(self, scene: str) -> Array:
        """Each pixel's flat index into (scene IDs, geometry bins, clear and cloudy)."""
        read = self.read(scene, [*TYPE_COLUMNS, "mod35"])
        label = read["scene_id"].astype(np.int32)
        for size, bins in zip(GEOMETRY_SHAPE, TYPE_COLUMNS, strict=False):
            label *= size
            label += read[bins]
        return np.asarray(label * 2 + (read["mod35"] == CLOUDY))

    def _group(self, scene: str) -> Groups:
        labels = self.labels(scene)
        order = stable_order(labels)
        edges = run_edges(labels.take(order))
        shape = (self.land_classes + 4, GEOMETRY_BINS, 2)
        scene_id, geometry, cloudy = np.unravel_index(labels[order[edges[:-1]]], shape)
        types = geometry * shape[0] + scene_id
        return Groups(types, scene_id, cloudy == 1, np.diff(edges), order.astype(np.int32))

    def _find_training_rows(self, scene: str) -> Array | slice:
        if self._holdout.row_blocks or self._holdout.covers_scene(scene):
            return ~self._holdout.covers(scene, self._file.read(scene, ["row"])["row"])
        return slice(None)
