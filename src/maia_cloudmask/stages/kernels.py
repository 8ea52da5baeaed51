"""Kernels: the only stage that opens MAIAC's tiles."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.grid_file import area_grid
from maia_cloudmask.formats.isolation import isolated
from maia_cloudmask.formats.kernel_store import TileRecord, read_tile_records, write_kernels
from maia_cloudmask.formats.maiac import TileWeights, read_red_weights
from maia_cloudmask.formats.modis_names import TileName, parse_tile_name
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.tables import write_table
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.sinusoidal import project, tile_name, tiles_under

COLUMNS = ("doy_bin", "year", "tile", "status", "reason", "file")
Candidate = tuple[TileName, Path, bool]  # and whether the file can be reached

log = logging.getLogger(__name__)


def mosaic(
    kernels: Path, listing: str, area: Mapping[str, Any], simulated: Sequence[Path] = ()
) -> None:
    """Each year's red weights for one DOY bin, from the tiles under the area."""
    grid = area_grid(area)
    assert grid is not None
    x, y = project(grid.latitude, grid.longitude)
    tiles, records, any_simulated = tiles_under(x, y), list[TileRecord](), False
    listed = json.loads(Path(listing).read_text(encoding="utf-8"))
    listed += [(path, True) for folder in simulated for path in folder.glob("*.hdf")]
    years: dict[int, tuple[Array, Array]] = {}
    for (year, h, v), candidates in sorted(_by_year_and_tile(listed).items()):
        found = _best(candidates, x, y, records) if (h, v) in tiles else None
        if found:
            name, read = found
            empty = np.full((3, *grid.shape), np.nan, np.float32), np.zeros(grid.shape, bool)
            weights, recent = years.setdefault(year, empty)
            weights[:, read.covered], recent[read.covered] = read.weights, name.collection > "006"
            any_simulated |= read.simulated
    stored = ((year, *arrays) for year, arrays in years.items())
    names = [tile_name(tile) for tile in tiles]
    write_kernels(kernels, stored, names, records, Provenance({"area": area}, any_simulated))


def table(kernels: Sequence[Path], table: Path, years: Sequence[int]) -> None:
    """kernels.csv: what became of every tile that the area needs, in every year and DOY bin."""
    rows = [row for path in kernels for row in _rows(path, range(years[0], years[1] + 1))]
    provenance = Provenance({"years": years}).merged(*map(hdf5.read_provenance, kernels))
    write_table(table, COLUMNS, rows, provenance)
    if unreadable := sum(row["status"] == "unreadable" for row in rows):
        log.warning("Warning: %d kernel tiles are unreadable. See %s.", unreadable, table)


def _by_year_and_tile(listed: Sequence[Any]) -> dict[tuple[int, int, int], list[Candidate]]:
    grouped = defaultdict(list)
    for path, signature in listed:
        if name := parse_tile_name(Path(path).name):
            grouped[name.year, name.h, name.v].append((name, Path(path), signature is not None))
    return grouped


def _best(
    candidates: list[Candidate], x: Array, y: Array, records: list[TileRecord]
) -> tuple[TileName, TileWeights] | None:
    """The newest collection's last day that can be read. Each file tried joins `records`."""
    candidates.sort(key=lambda each: (each[0].collection, each[0].day, each[0].stamp, each[1]))
    for name, path, reachable in reversed(candidates):
        tile = name.h, name.v
        record = {"year": name.year, "tile": tile_name(tile), "file": str(path), "status": "used"}
        records.append(record)
        try:
            if not reachable:
                raise UnreadableFileError(f"{path} is a broken link, or may not be read.")
            return name, isolated(partial(read_red_weights, path, tile, x, y), str(path))
        except UnreadableFileError as error:
            record.update(status="unreadable", reason=str(error))
    return None


def _rows(path: Path, years: range) -> Iterator[TileRecord]:
    tiles, records = read_tile_records(path)
    for year in years:
        for tile in tiles:
            tried = [
                record for record in records if (record["year"], record["tile"]) == (year, tile)
            ]
            for record in tried or [{"year": year, "tile": tile, "status": "missing"}]:
                yield record | {"doy_bin": int(path.stem)}
