"""Kernels: the only stage that opens MAIAC's tiles."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from maia_cloudmask.archive.file_list import read_file_list
from maia_cloudmask.archive.ingested import Manifest, write_manifest
from maia_cloudmask.archive.records import Attempt, Entry, Record, Signature
from maia_cloudmask.archive.tile_folders import tile_entries
from maia_cloudmask.containers.isolation import isolated
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import write_table
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.seasons import scene_year
from maia_cloudmask.core.typed.sections import Gridded
from maia_cloudmask.download.errors import GoneError
from maia_cloudmask.download.scratch import Scratch
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.modis.names import parse_tile_name
from maia_cloudmask.stages.ingest.intake import Intake, scratch_for
from maia_cloudmask.store.grid_file import grid_of
from maia_cloudmask.store.segments import StoredScene
from maia_cloudmask.surface.maiac import TileWeights, read_red_weights
from maia_cloudmask.surface.sinusoidal import Tile, project, tile_name, tiles_under

COLUMNS = ("doy_bin", "year", "tile", "status", "reason", "file")

log = logging.getLogger(__name__)


def mosaic(kernels: Path, listing: str, area: Gridded, simulated: Path | None = None) -> None:
    """Each year's red weights for one DOY bin, from the tiles under the area."""
    grid = grid_of(area)
    x, y = project(grid.latitude, grid.longitude)
    tiles, listed = [tile_name(tile) for tile in tiles_under(x, y)], read_file_list(listing)
    made: dict[str, Signature] = {}
    if simulated:
        made = {str(path): [] for path in simulated.glob("*.hdf")}
    entries = [each for each in listed.entries + tile_entries(made) if each.scene[8:] in tiles]
    provenance = Provenance({"area": area})
    intake = Intake(listed._replace(entries=entries), "kernels", kernels.stem, provenance)
    with scratch_for(listed, kernels) as scratch:
        records = intake.settle(partial(_read, x, y, scratch), scratch)
    write_manifest(kernels, records, provenance, tiles=tiles)


def table(kernels: Sequence[Path], table: Path, years: Sequence[int]) -> None:
    """kernels.csv: what became of every tile that the area needs, in every year and DOY bin."""
    manifests = list(map(Manifest, kernels))
    rows = [row for each in manifests for row in _rows(each, range(years[0], years[1] + 1))]
    provenance = Provenance({"years": years}).merged(*(each.provenance for each in manifests))
    write_table(table, COLUMNS, rows, provenance)
    if unreadable := sum(row["status"] == "unreadable" for row in rows):
        log.warning("Warning: %d kernel tiles are unreadable. See %s.", unreadable, table)


def _read(x: Array, y: Array, scratch: Scratch, entry: Entry) -> tuple[Record, StoredScene | None]:
    """The newest collection's last day that can be read."""
    named = [(n, p) for p in entry.signatures if (n := parse_tile_name(Path(p).name))]
    named.sort(key=lambda each: (each[0].collection, each[0].day, each[0].stamp, each[1]))
    tried: list[Attempt] = []
    gone = False
    for name, path in reversed(named):
        try:
            if entry.signatures[path] is None:
                raise UnreadableFileError(f"{path} is a broken link, or may not be read.")
            read = _read_tile(x, y, scratch, path, (name.h, name.v))
        except (UnreadableFileError, GoneError) as error:
            if isinstance(error, GoneError):
                gone = True
            reason = scratch.in_words(str(error))
            tried.append(Attempt(file=path, status="unreadable", reason=reason))
            continue
        weights = np.full((3, *x.shape), np.nan, np.float32)
        weights[:, read.covered] = read.weights
        record = replace(
            Record.of(entry),
            files={"tile": path},
            collection=name.collection,
            status="used",
            reason="",
            tried=[*tried, Attempt(file=path, status="used")],
        )
        return record, StoredScene(entry.scene, "", read.simulated, {}, {"weights": weights})
    record = replace(
        Record.of(entry), status="unreadable", reason=tried[0].reason, tried=tried, gone=gone
    )
    return record, None


def _read_tile(x: Array, y: Array, scratch: Scratch, path: str, tile: Tile) -> TileWeights:
    def read() -> TileWeights:
        return isolated(partial(read_red_weights, Path(scratch.local(path)), tile, x, y), path)

    try:
        return read()
    except UnreadableFileError:
        if not scratch.is_unchecked(path):
            raise
    scratch.discard([path])  # it may have been damaged on the way
    return read()


def _rows(manifest: Manifest, years: range) -> Iterator[dict[str, int | str | None]]:
    records = {(scene_year(each.scene), each.scene[8:]): each for each in manifest.records}
    for year in years:
        for tile in manifest.content["tiles"]:
            record = records.get((year, tile))
            attempts = record.attempts if record else [Attempt(status="missing")]
            for attempt in attempts:
                yield {
                    "doy_bin": int(manifest.path.stem),
                    "year": year,
                    "tile": tile,
                    "status": attempt.status,
                    "reason": attempt.reason,
                    "file": attempt.file,
                }
