"""Taking over what format version 1 ingested into `cache/`. Those files are left as they are."""

import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.atomic import atomic
from maia_cloudmask.formats.grid_file import area_grid
from maia_cloudmask.formats.ledger import Record
from maia_cloudmask.formats.modis_names import parse_tile_name, tile_key
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.scene_store import StoredScene, write_batch
from maia_cloudmask.science.sinusoidal import Placement, project


class OldFile(NamedTuple):
    path: Path
    provenance: Provenance
    records: list[Record]


def current_records(listed: Sequence[Record]) -> list[Record]:
    """Version 1's faults are left out, so that today's readers try those files again."""
    return [
        record if "version" in record else _converted(record)
        for record in listed
        if "version" in record
        or ("signatures" in record and record["status"] in ("used", "night", "outside"))
    ]


def old_files(area_folder: Path, kind: str) -> Iterator[OldFile]:
    """The demo's files have no records, since they are made anew."""
    for path in sorted((area_folder / "cache" / kind).glob("[0-9]*.h5")):
        try:
            with hdf5.open_file(path) as file:
                listed = json.loads(file["files" if kind == "kernels" else "granules"][()])
                provenance = hdf5.provenance(file)
        except ValueError:
            continue
        records = _tile_records(listed) if kind == "kernels" else current_records(listed)
        if records:
            yield OldFile(path, provenance, records)


def adopt(old: OldFile, segment: Path, area: Mapping[str, Any]) -> None:
    if old.path.parent.name == "kernels":
        write_batch(segment, _tiles(old, area), old.provenance)
        return
    with atomic(segment) as partial:
        try:
            os.link(old.path, partial)  # takes no room
        except OSError:
            shutil.copyfile(old.path, partial)


def _converted(record: Record) -> Record:
    """Signatures went by role, and the files that were passed over were only named."""
    signatures = {record["files"][role]: each for role, each in record["signatures"].items()}
    named = re.search(r"Passed over: (.*)\.$", record["reason"])
    if named and record["status"] != "outside":
        signatures = {key: [] for key in re.split(r", (?=/)", named[1])} | signatures
    return record | {"version": 1, "signatures": signatures}


def _tile_records(listed: Sequence[Record]) -> list[Record]:
    return [
        {"scene": tile_key(name), "collection": name.collection, "status": "used", "version": 1}
        | {"files": {"tile": each["file"]}, "signatures": {each["file"]: []}, "tried": [each]}
        for each in listed
        if each["status"] == "used" and "/simulated/kernels/" not in each["file"]
        if (name := parse_tile_name(Path(each["file"]).name))
    ]


def _tiles(old: OldFile, area: Mapping[str, Any]) -> Iterator[tuple[Record, StoredScene]]:
    """A year's tiles were stored as one mosaic."""
    grid = area_grid(area)
    assert grid is not None
    x, y = project(grid.latitude, grid.longitude)
    with hdf5.open_file(old.path) as file:
        for record in old.records:
            year, h, v = map(int, re.findall(r"^\d{4}|(?<=[hv])\d\d", record["scene"]))
            covered = Placement.of_tile((h, v), 1, 1).pixels(x, y)[0]
            weights = np.where(covered, hdf5.read(file, f"years/{year}/weights"), np.nan)
            simulated = old.provenance.simulated
            yield record, StoredScene(record["scene"], "", simulated, {}, {"weights": weights})
