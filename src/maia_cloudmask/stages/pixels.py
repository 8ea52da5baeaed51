"""Pixels: the observables and scene types of every labelled daytime pixel, as Parquet."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.formats.pixels import TYPE_COLUMNS, Columns, PixelFile, write_pixels
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.tables import write_description
from maia_cloudmask.science.scene import Scene
from maia_cloudmask.stages.scenes import Batches


def partition(
    scenes: Path, pixels: Path, typing: Mapping[str, Any], surface: Path | None = None
) -> None:
    batches = Batches(typing, scenes, surface)
    write_pixels(pixels, ((scene.name, _columns(scene)) for scene in batches), batches.provenance)


def index(partitions: Sequence[Path], index: Path) -> None:
    """List the partitions, and remove those of DOY bins that have lost their granules."""
    current = [path.parent.name for path in partitions]
    for folder in index.parent.glob("doy_bin=*"):
        if folder.name not in current:
            shutil.rmtree(folder)
    provenance = Provenance().merged(*(PixelFile(path).provenance for path in partitions))
    write_description(index, "pixel partitions", provenance, partitions=current)


def _columns(scene: Scene) -> Columns:
    assert scene.mod35 is not None
    wanted = scene.labelled_day
    rows, columns = np.indices(scene.shape, np.int16)
    height = np.full(scene.shape, np.nan, np.float32) if scene.height is None else scene.height
    images = {
        "row": rows,
        "col": columns,
        **scene.observables,
        **{name: getattr(scene.types, name) for name in TYPE_COLUMNS},
        "mod35": scene.mod35.classes,
        "height": height,
    }
    if wanted.all():
        return {name: image.ravel() for name, image in images.items()}
    return {name: image[wanted] for name, image in images.items()}
