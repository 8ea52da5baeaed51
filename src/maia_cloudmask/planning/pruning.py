"""Removing the ingested scenes that the settings do not use. Nothing else ever removes one."""

import shutil
from collections.abc import Iterator
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple

from maia_cloudmask.archive.area_records import AreaRecords
from maia_cloudmask.archive.ingested import KINDS, segment_records
from maia_cloudmask.archive.record_matching import companion, covering
from maia_cloudmask.archive.records import Entry, Record
from maia_cloudmask.containers import hdf5
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.store.segments import StoredScene, read_scenes, write_batch

_SCENE_KINDS = ("scenes", "thermal", "night")
_NOUNS = {
    "scenes": "scene",
    "thermal": "thermal bands of",
    "night": "night scene",
    "kernels": "tile",
}


class Surplus(NamedTuple):
    records: dict[Path, list[Record]]  # by segment
    grids: list[Path]  # the folders of grids that the area no longer has

    def lines(self) -> Iterator[str]:
        for segment, records in self.records.items():
            for record in records:
                if record.status == "used":
                    source = next(iter(record.files.values()))
                    yield f"{_NOUNS[segment.parent.name]} {record.scene}, from {source}"
        for folder in self.grids:
            megabytes = sum(path.stat().st_size for path in folder.rglob("*.h5")) / 1e6
            yield f"all of {folder} ({megabytes:.0f} MB), which is on another grid"


def surplus(area: AreaPlan) -> Surplus:
    """What has new files that no run has read stays, as do excluded scenes and idle tiles."""
    ingested = area.ingested
    wanted: list[Record] = []
    for name, listing in area.inputs.lists.items():
        for entry in listing.entries:
            wanted += _needed_for(entry, name.partition("/")[0], ingested)
    for kind, scene in product(_SCENE_KINDS, area.settings.exclude):
        wanted += ingested.records[kind].get(scene, [])
    kept = {(record.segment, record.scene) for record in wanted}
    records: dict[Path, list[Record]] = {}
    for kind in KINDS if area.source == "klid" else _SCENE_KINDS:
        for record in chain.from_iterable(ingested.records[kind].values()):
            if record.segment and (record.segment, record.scene) not in kept:
                records.setdefault(Path(record.segment), []).append(record)
    grids = ingested.store.folder.parent.glob("*/")
    return Surplus(dict(sorted(records.items())), [g for g in grids if g != ingested.store.folder])


def _needed_for(entry: Entry, kind: str, ingested: AreaRecords) -> list[Record]:
    """The scene's own records, those of its other bands, and the one that spares a new reading."""
    stored = ingested.of(kind, entry)
    own = stored if ingested.needs_reading(kind, entry) else [ingested.in_use(kind, entry)]
    own = [record for record in own if record.is_stored]
    needed = [*own, covering(entry, stored, ingested.keep)]
    if kind == "scenes":
        for record, bands in product(own, ("thermal", "night")):
            needed.append(companion(record, ingested.of(bands, entry)))
    return [record for record in needed if record is not None]


def remove(area: AreaPlan, unwanted: Surplus) -> None:
    """A segment is replaced whole, under its own name, so that the manifests stay true."""
    for segment, records in unwanted.records.items():
        if segment in area.ingested.old_files:
            area.ingested.old_files[segment].path.unlink(missing_ok=True)
        names = {record.scene for record in records}
        staying = [each for each in segment_records(segment) or () if each.scene not in names]
        results = ((each.to_json(), _scene_of(each, segment)) for each in staying)
        if staying:
            write_batch(segment, results, hdf5.read_provenance(segment))
        else:
            segment.unlink()
    for folder in unwanted.grids:
        shutil.rmtree(folder)


def _scene_of(record: Record, segment: Path) -> StoredScene | None:
    return next(read_scenes(segment, record.scene)) if record.status == "used" else None
