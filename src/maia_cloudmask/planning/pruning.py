"""Removing the ingested scenes that the settings do not use. Nothing else ever removes one."""

import shutil
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from maia_cloudmask.archive import record_matching
from maia_cloudmask.archive.ingested import KINDS, segment_records
from maia_cloudmask.archive.record_matching import Record
from maia_cloudmask.containers import hdf5
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.store.segments import read_scenes, write_batch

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
            for record in (each for each in records if each["status"] == "used"):
                source = next(iter(record["files"].values()))
                yield f"{_NOUNS[segment.parent.name]} {record['scene']}, from {source}"
        for folder in self.grids:
            megabytes = sum(path.stat().st_size for path in folder.rglob("*.h5")) / 1e6
            yield f"all of {folder} ({megabytes:.0f} MB), which is on another grid"


def surplus(area: AreaPlan) -> Surplus:
    """What has new files that no run has read stays, as do excluded scenes and idle tiles."""
    ingested, wanted = area.ingested, list[Record]()
    for name, listing in area.inputs.lists.items():
        kind = name.partition("/")[0]
        for entry in listing.entries:
            unread = record_matching.needs_reading(entry, ingested.of(kind, entry), ingested.keep)
            own = ingested.of(kind, entry) if unread else [ingested.in_use(kind, entry)]
            own = [record for record in own if "version" in record]
            wanted += [
                *own,
                record_matching.covering(entry, ingested.of(kind, entry), ingested.keep) or entry,
            ]
            for more in ("thermal", "night") if kind == "scenes" else ():
                wanted += filter(
                    None, (record_matching.companion(r, ingested.of(more, entry)) for r in own)
                )
    kept = {(record.get("segment"), record["scene"]) for record in wanted}
    for kind, scene in product(KINDS[:-1], area.settings.exclude):
        kept |= {(record.get("segment"), scene) for record in ingested.records[kind].get(scene, ())}
    records: dict[Path, list[Record]] = {}
    for kind in KINDS if area.source == "klid" else KINDS[:-1]:
        for record in (record for each in ingested.records[kind].values() for record in each):
            if "segment" in record and (record["segment"], record["scene"]) not in kept:
                records.setdefault(Path(record["segment"]), []).append(record)
    grids = ingested.store.folder.parent.glob("*/")
    return Surplus(dict(sorted(records.items())), [g for g in grids if g != ingested.store.folder])


def remove(area: AreaPlan, unwanted: Surplus) -> None:
    """A segment is replaced whole, under its own name, so that the manifests stay true."""
    for segment, records in unwanted.records.items():
        if segment in area.ingested.old_files:
            area.ingested.old_files[segment].path.unlink(missing_ok=True)
        names = {record["scene"] for record in records}
        staying = [each for each in segment_records(segment) or () if each["scene"] not in names]
        results = (
            (each, next(read_scenes(segment, each["scene"])) if each["status"] == "used" else None)
            for each in staying
        )
        if staying:
            write_batch(segment, results, hdf5.read_provenance(segment))
        else:
            segment.unlink()
    for folder in unwanted.grids:
        shutil.rmtree(folder)
