"""Pixels: the observables and scene types of every labelled daytime pixel, as Parquet."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import write_description
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.store.pixels import TYPE_COLUMNS, Columns, PixelFile, write_pixels


def partition(batches: Batches, pixels: Path) -> None:
    seen: set[int] = set()

    def table(scene: Scene) -> tuple[str, Columns]:
        scene_ids = scene.types.scene_id
        seen.update(np.flatnonzero(np.bincount(scene_ids[scene_ids >= 0])).tolist())
        return scene.name, _columns(scene)

    write_pixels(pixels, map(table, batches.read()), batches.provenance, seen)


def index(partitions: Sequence[Path], index: Path) -> None:
    """List the partitions, and remove those of DOY bins that have lost their granules."""
    current = [path.parent.name for path in partitions]
    for folder in index.parent.glob("doy_bin=*"):
        if folder.name not in current:
            shutil.rmtree(folder)
    provenance = Provenance().merged(*(PixelFile(path).provenance for path in partitions))
    write_description(index, "pixel partitions", provenance, partitions=current)


def _columns(scene: Scene) -> Columns:
    wanted = scene.labelled_day
    rows, columns = np.indices(scene.shape, np.int16)
    height = np.full(scene.shape, np.nan, np.float32) if scene.height is None else scene.height
    images = {
        "row": rows,
        "col": columns,
        **scene.observables,
        **{name: getattr(scene.types, name) for name in TYPE_COLUMNS},
        "mod35": scene.label.classes,
        "height": height,
    }
    if wanted.all():
        return {name: image.ravel() for name, image in images.items()}
    return {name: image[wanted] for name, image in images.items()}
