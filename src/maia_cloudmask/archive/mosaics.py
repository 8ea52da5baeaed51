"""A DOY bin's ingested tiles, as a mosaic for each year."""

from collections.abc import Collection

import numpy as np

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.seasons import scene_year


def read_kernels(
    tiles: Manifest, shape: tuple[int, ...], left_out: Collection[int]
) -> tuple[Array, Array]:
    """(years, 3, rows, columns) of weights, and where they are of Collection 6.1 or later."""
    used = [record for record in tiles.records if record.status == "used"]
    years = sorted({scene_year(record.scene) for record in used} - set(left_out))
    weights = np.full((len(years), 3, *shape), np.nan, np.float32)
    recent = np.zeros((len(years), *shape), bool)
    for record in used:
        if scene_year(record.scene) in left_out:
            continue
        index = years.index(scene_year(record.scene))
        (tile,) = tiles.scenes(record.scene)
        covered = np.isfinite(tile.fields["weights"]).any(axis=0)
        np.copyto(weights[index], tile.fields["weights"], where=covered)
        recent[index][covered] = (record.collection or "") > "006"
    return weights, recent
