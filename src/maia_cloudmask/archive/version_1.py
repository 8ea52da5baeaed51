"""Taking over what format version 1 ingested into `cache/`. Those files are left as they are."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from maia_cloudmask.archive.records import JsonObject, Record, in_current_form
from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.atomic import atomic
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.typed.sections import Gridded, Native, Region
from maia_cloudmask.sensors.modis.names import parse_tile_name, tile_key
from maia_cloudmask.store.grid_file import grid_of
from maia_cloudmask.store.segments import StoredScene, write_batch
from maia_cloudmask.store.stated_settings import stated_settings
from maia_cloudmask.surface.sinusoidal import Placement, project


class OldFile(NamedTuple):
    path: Path
    provenance: Provenance
    stored: list[JsonObject]  # its records, whose very text gives the tag
    area: Region

    @property
    def records(self) -> list[Record]:
        return [Record.from_json(each) for each in self.stored]

    @property
    def tag(self) -> str:
        """Ends the name of the segment that it becomes, so that it is taken over only once."""
        return hashlib.sha256(json.dumps(self.stored).encode()).hexdigest()[:8]


def old_files(area_folder: Path, kind: str) -> Iterator[OldFile]:
    """The demo's files have no records, since they are made anew."""
    for path in sorted((area_folder / "cache" / kind).glob("[0-9]*.h5")):
        try:
            with hdf5.open_file(path) as file:
                listed = json.loads(file["files" if kind == "kernels" else "granules"][()])
                provenance = hdf5.provenance(file)
        except ValueError:
            continue
        records = _tile_records(listed) if kind == "kernels" else in_current_form(listed)
        if records:
            yield OldFile(path, provenance, records, stated_settings(path).area)


def adopt(old: OldFile, segment: Path, area: Region) -> None:
    if old.path.parent.name == "kernels" and not isinstance(area, Native):
        write_batch(segment, _tiles(old, area), old.provenance)
        return
    with atomic(segment) as partial:
        try:
            os.link(old.path, partial)  # takes no room
        except OSError:
            shutil.copyfile(old.path, partial)


def _tile_records(listed: Sequence[JsonObject]) -> list[JsonObject]:
    """The keys' order goes into `OldFile.tag`, and must stay."""
    records = []
    for attempt in listed:
        if attempt["status"] != "used" or "/simulated/kernels/" in attempt["file"]:
            continue
        path = attempt["file"]
        if name := parse_tile_name(Path(path).name):
            records.append(
                {
                    "scene": tile_key(name),
                    "collection": name.collection,
                    "status": "used",
                    "version": 1,
                    "files": {"tile": path},
                    "signatures": {path: []},
                    "tried": [attempt],
                }
            )
    return records


def _tiles(old: OldFile, area: Gridded) -> Iterator[tuple[JsonObject, StoredScene]]:
    """A year's tiles were stored as one mosaic."""
    grid = grid_of(area)
    x, y = project(grid.latitude, grid.longitude)
    with hdf5.open_file(old.path) as file:
        for record in old.records:
            year, h, v = map(int, re.findall(r"^\d{4}|(?<=[hv])\d\d", record.scene))
            covered = Placement.of_tile((h, v), 1, 1).pixels(x, y)[0]
            weights = np.where(covered, hdf5.read(file, f"years/{year}/weights"), np.nan)
            simulated = old.provenance.simulated
            tile = StoredScene(record.scene, "", simulated, {}, {"weights": weights})
            yield record.to_json(), tile
