"""A DOY bin's kernel weights on an area's grid, a group for each year."""

import json
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.science.layers import Array

# What became of a tile's file: year, tile, status, reason and file.
TileRecord = dict[str, Any]


def write_kernels(
    path: Path,
    years: Iterable[tuple[int, Array, Array]],
    tiles: Sequence[str],
    records: Sequence[TileRecord],
    provenance: Provenance,
) -> None:
    """`years` yields each year's weights, and where they are of Collection 6.1 or later."""
    with hdf5.create(path, "kernels", provenance) as file:
        groups = file.create_group("years")
        for year, weights, recent in years:
            hdf5.store(groups, f"{year}/weights", weights, "lzf")
            hdf5.store(groups, f"{year}/collection_61", recent, "lzf")
        file["tiles"], file["files"] = json.dumps(tiles), json.dumps(records)


def read_kernels(
    path: Path, shape: tuple[int, ...], left_out: Collection[int]
) -> tuple[Array, Array]:
    """(years, 3, rows, columns) of weights, and (years, rows, columns) of `collection_61`."""
    with hdf5.open_file(path) as file:
        groups = [group for year, group in file["years"].items() if int(year) not in left_out]
        weights = np.empty((len(groups), 3, *shape), np.float32)
        recent = np.empty((len(groups), *shape), bool)
        for index, group in enumerate(groups):
            weights[index], recent[index] = (
                hdf5.read(group, name) for name in ("weights", "collection_61")
            )
    return weights, recent


def read_tile_records(path: Path) -> tuple[list[str], list[TileRecord]]:
    """The tiles under the area, and what became of each file."""
    with hdf5.open_file(path) as file:
        return json.loads(file["tiles"][()]), json.loads(file["files"][()])
