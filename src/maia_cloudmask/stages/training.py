"""The one door through which thresholds see pixels. Held-out pixels do not pass it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.formats.pixels import TYPE_COLUMNS, Columns, PixelFile
from maia_cloudmask.science import mod35
from maia_cloudmask.science.holdout import Holdout
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.scene_types import SceneTypes


class TrainingPixels:
    """With `remember`, the labels are read only once, at six bytes a pixel."""

    def __init__(self, path: Path, holdout: Mapping[str, Any], remember: bool = False) -> None:
        self._file = PixelFile(path)
        self._holdout = Holdout(**holdout)
        self._labels = cache(self._read_labels) if remember else self._read_labels
        self.provenance = self._file.provenance.extended(holdout=holdout)
        self.land_classes: int = self.provenance.settings["land_classes"]
        self.scenes = [name for name in self._file.scenes if not self._holdout.covers_scene(name)]

    def read(self, columns: Sequence[str]) -> Iterator[Columns]:
        """A scene at a time: the given columns, with `type`, `scene_id` and `cloudy`."""
        for scene in self.scenes:
            training, labels = self._labels(scene)
            read = self._file.read(scene, columns)
            yield labels | {name: values[training] for name, values in read.items()}

    def _read_labels(self, scene: str) -> tuple[Array | slice, Columns]:
        training: Array | slice = slice(None)
        if self._holdout.row_blocks:
            training = ~self._holdout.covers(scene, self._file.read(scene, ["row"])["row"])
        read = self._file.read(scene, [*TYPE_COLUMNS, "mod35"])
        sza_bin, vza_bin, raa_bin, scene_id, classes = (each[training] for each in read.values())
        types = SceneTypes(sza_bin, vza_bin, raa_bin, scene_id, self.land_classes)
        return training, {
            "type": types.index.astype(np.int32),
            "scene_id": scene_id.astype(np.uint8),
            "cloudy": classes == mod35.CLOUDY,
        }
