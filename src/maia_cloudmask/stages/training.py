"""The one door through which thresholds see pixels. Held-out pixels do not pass it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.formats.pixels import TYPE_COLUMNS, Columns, PixelFile
from maia_cloudmask.science import mod35
from maia_cloudmask.science.holdout import Holdout
from maia_cloudmask.science.scene_types import SceneTypes


class TrainingPixels:
    def __init__(self, path: Path, holdout: Mapping[str, Any]) -> None:
        self._file = PixelFile(path)
        self._holdout = Holdout(**holdout)
        self.provenance = self._file.provenance.extended(holdout=holdout)
        self.land_classes: int = self.provenance.settings["land_classes"]
        self.scenes = [name for name in self._file.scenes if not self._holdout.covers_scene(name)]

    def read(self, columns: Sequence[str]) -> Iterator[Columns]:
        """A scene at a time: the given columns, with `type`, `scene_id` and `cloudy`."""
        blocks = ["row"] if self._holdout.row_blocks else []
        for scene, read in self._file.read(
            [*columns, *TYPE_COLUMNS, "mod35", *blocks], self.scenes
        ):
            if blocks:
                training = ~self._holdout.covers(scene, read["row"])
                read = {name: values[training] for name, values in read.items()}
            sza_bin, vza_bin, raa_bin, scene_id = (read[name] for name in TYPE_COLUMNS)
            types = SceneTypes(sza_bin, vza_bin, raa_bin, scene_id, self.land_classes)
            yield read | {"type": types.index, "cloudy": np.equal(read["mod35"], mod35.CLOUDY)}
