"""An area's ingested scenes and tiles: the user's data, which a run only ever adds to.

They lie in segments, `<kind>/<batch>.<number>-<tag>.h5`, which are never changed, and of which
Snakemake is not told, since it deletes a job's outputs. A job's output is a manifest: the records
that are in use, each with its segment.
"""

import json
import os
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from maia_cloudmask.archive.records import INGEST_VERSION, Record, in_current_form
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import read_description, write_description
from maia_cloudmask.errors import InputError

if TYPE_CHECKING:  # planning a first run needs neither NumPy nor h5py
    from maia_cloudmask.store.segments import StoredScene

KINDS = ("scenes", "thermal", "night", "kernels")
Records = dict[str, list[Record]]  # by scene, oldest first


@dataclass(frozen=True)
class Store:
    """The segments of one grid."""

    folder: Path

    def segments(self, kind: str, doy_bin: str = "") -> list[Path]:
        return sorted((self.folder / kind).glob(f"*{doy_bin}.*.h5"))

    def records(self, kind: str, doy_bin: str = "", damaged: list[Path] | None = None) -> Records:
        """A segment that does not open is left alone, and added to `damaged`."""
        records: Records = defaultdict(list)
        for segment in self.segments(kind, doy_bin):
            found = segment_records(segment)
            if found is None and damaged is not None:
                damaged.append(segment)
            for record in found or ():
                records[record.scene].append(record)
        return records

    def append(
        self,
        kind: str,
        batch: str,
        results: Iterable[tuple[Record, "StoredScene | None"]],
        provenance: Provenance,
    ) -> list[Record]:
        from maia_cloudmask.store.segments import write_batch

        earlier = (self.folder / kind).glob(f"{batch}.*.h5")
        number = 1 + max((int(path.name.split(".")[1][:4]) for path in earlier), default=0)
        segment = self.folder / kind / f"{batch}.{number:04d}-{uuid.uuid4().hex[:8]}.h5"
        stamped = ((_stamped(record).to_json(), scene) for record, scene in results)
        write_batch(segment, stamped, provenance)
        return segment_records(segment) or []


def segment_records(segment: Path) -> list[Record] | None:
    from maia_cloudmask.containers import hdf5

    try:
        with hdf5.open_file(segment) as file:
            stated, listed = dict(file.attrs), json.loads(file["granules"][()])
    except ValueError:
        return None
    simulated = Provenance.of(stated, segment).simulated
    records = map(Record.from_json, in_current_form(listed))
    return [replace(record, segment=str(segment), simulated=simulated) for record in records]


def write_manifest(
    path: Path, records: Sequence[Record], provenance: Provenance, **more: Any
) -> None:
    """Segments are named from the manifest's folder, so that the results can be moved."""
    listed = []
    for record in records:
        segment = os.path.relpath(record.segment, path.parent) if record.segment else None
        listed.append(replace(record, segment=segment).to_json())
    sources = sorted({record.label_source for record in records if record.label_source})
    labelled = {"label_sources": sources} if sources else {}
    simulated = Provenance(labelled, any(record.simulated for record in records))
    write_description(path, "manifest", provenance.merged(simulated), records=listed, **more)


class Manifest:
    def __init__(self, path: Path) -> None:
        self.content, self.provenance = read_description(path)
        self.path = path
        self.records = [Record.from_json(each) for each in self.content["records"]]

    def segment(self, record: Record) -> Path:
        if record.segment is None:
            raise ValueError(f"{self.path} names no segment for {record.scene}.")
        return Path(os.path.normpath(self.path.parent / record.segment))

    def scenes(self, only: str | None = None) -> Iterator["StoredScene"]:
        """In order of time; or only the one named."""
        from maia_cloudmask.store.segments import read_scenes

        for record in self.records:
            if record.status == "used" and only in (None, record.scene):
                try:
                    yield from read_scenes(self.segment(record), record.scene)
                except InputError as error:
                    raise InputError(
                        f"{error} Restore it from a backup, or move it away and run again to "
                        f"have its scenes ingested anew."
                    ) from None


def _stamped(record: Record) -> Record:
    """As a segment holds it: without what is known only while planning, or from the segment."""
    return replace(
        record,
        version=record.version if record.is_stored else INGEST_VERSION,
        signatures=record.present,
        triples=None,
        segment=None,
        simulated=None,
    )
