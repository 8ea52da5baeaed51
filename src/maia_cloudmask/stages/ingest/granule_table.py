"""granules.csv: what became of every granule."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from maia_cloudmask.archive.file_list import read_file_list
from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.archive.record_matching import located
from maia_cloudmask.archive.records import Entry, Record
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import write_table
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.names import ROLES
from maia_cloudmask.sensors.scene_file.form import PLATFORM
from maia_cloudmask.stages.stale_products import discard_products

COLUMNS = ("scene", "status", "reason", "collection", *(f"{role}_file" for role in ROLES))
_SHOWN, _NAMED = 5, 20
_EXCLUDED = "It is listed in `exclude`."
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Row:
    scene: str  # empty if its time is unknown
    status: str
    reason: str
    files: Mapping[str, str]  # by role
    collection: str | None = None
    is_fault: bool = False  # which `strict` refuses
    notes: Sequence[str] = ()
    stacks: Sequence[str] = ()
    place: str | None = None  # in its stack, if its time is unknown

    def cells(self) -> dict[str, str | None]:
        values = [self.scene, self.status, self.reason, self.collection]
        values += [self.files.get(role) for role in ROLES]
        return dict(zip(COLUMNS, values, strict=True))


def write(
    scenes: Sequence[Path],
    table: Path,
    listings: Sequence[str],
    unnamed: Sequence[Mapping[str, str]],
    name: str,
    strict: bool,
    thermal: Sequence[Path] = (),
    night: Sequence[Path] = (),
    excluded: Sequence[Entry] = (),
) -> None:
    """The faults of the `thermal` and `night` ingests are listed too."""
    manifests = list(map(Manifest, scenes))
    records = {record.scene: record for each in manifests for record in each.records}
    scene_files = any(record.platform == PLATFORM for record in records.values())
    rows = {scene: _row_of(record) for scene, record in records.items()}
    for listed in map(read_file_list, listings):
        for entry in listed.entries:
            rows[entry.scene] = _row_today(records[entry.scene], entry, listed.disposable)
    for manifest in map(Manifest, [*thermal, *night]):
        for later in manifest.records:
            if later.status == "unreadable":
                row = rows[later.scene]
                reason = f"{row.reason} No thermal bands: {later.reason}".strip()
                rows[later.scene] = replace(row, reason=reason, is_fault=True)
    for index, fault in enumerate(unnamed):
        rows[f"~{index}"] = _unnamed_row(fault)  # which sorts after every scene
    _check_usable(rows, "scene" if scene_files else "granule", name, strict)
    for note in _notes([rows[key] for key in sorted(rows)]):
        log.warning("Note: %s", note)
    for entry in excluded:
        rows[entry.scene] = _Row(entry.scene, "excluded", _EXCLUDED, entry.files, entry.collection)
    stated = Provenance({"strict": strict, "scene_files": scene_files})
    provenance = stated.merged(*(each.provenance for each in manifests))
    write_table(table, COLUMNS, (rows[key].cells() for key in sorted(rows)), provenance)
    sound = {row.scene for row in rows.values() if row.status in ("used", "night")}
    discard_products(table.parent, "*", lambda scene: scene not in sound)


def _row_of(record: Record) -> _Row:
    return _Row(
        scene=record.scene,
        status=record.status or "",
        reason=record.reason or "",
        files=record.files,
        collection=record.collection,
        is_fault=record.status != "used",
        notes=record.notes or (),
        stacks=record.stacks or (),
    )


def _row_today(record: Record, entry: Entry, simulated: bool) -> _Row:
    """With the files where they lie now, which need not be where they were read."""
    row = _row_of(record)
    if record.segment is None or simulated:
        return replace(row, files=entry.files or row.files, reason=entry.reason or row.reason)
    if files := located(record, entry):
        return replace(row, files=files, stacks=entry.stacks or ())
    reason = f"{row.reason} Kept: its files are gone or changed.".strip()
    return replace(row, reason=reason, is_fault=False)


def _unnamed_row(fault: Mapping[str, str]) -> _Row:
    files = {"radiance": fault.get("radiance_file", "")}
    place = fault.get("place")
    return _Row("", fault["status"], fault["reason"], files, is_fault=True, place=place)


def _check_usable(rows: Mapping[str, _Row], noun: str, name: str, strict: bool) -> None:
    if not any(row.status == "used" for row in rows.values()):
        raise InputError(
            f"No {noun} is usable for {name}: {_summary(list(rows.values()))} Check the area's "
            f"position, and that the folders hold whole, daylit scenes over it."
        )
    faults = [rows[key] for key in sorted(rows) if rows[key].is_fault]
    if strict and faults:
        raise InputError(
            f"`strict` is on, and not every {noun} is usable for {name}: {_summary(faults)} "
            f"Remove or replace them, or set `strict: false`."
        )


def _notes(rows: Sequence[_Row]) -> Iterator[str]:
    """Each of the readers' notes once, and one for each stack that has scenes of no use."""
    noun = "scene" if any(row.stacks for row in rows) else "scene file"
    for note, count in Counter(note for row in rows for note in row.notes).items():
        where = f"1 {noun}" if count == 1 else f"each of {count:,} {noun}s"
        yield f"In {where}, {_as_clause(note)}"
    unused = defaultdict(list)
    for row in rows:
        path = row.files.get("radiance")
        if row.place is not None:
            unused[path].append(f"{row.place} (no time)")
        elif row.status != "used" and path in row.stacks:
            unused[path].append(f"{row.scene} ({row.status})")
    for path, scenes in unused.items():
        more = f" and {len(scenes) - _NAMED:,} more" if len(scenes) > _NAMED else ""
        yield (
            f"{path}: the run goes on without {', '.join(scenes[:_NAMED])}{more}. "
            f"granules.csv gives the causes."
        )


def _as_clause(note: str) -> str:
    """A note is stored as a sentence on its own scene."""
    note = re.sub(r"^It has no\b", "There is no", note)
    return re.sub(r"^(There|The|It|Its|An?|By)\b", lambda word: word[0].lower(), note)


def _summary(rows: Sequence[_Row]) -> str:
    counts = Counter(row.status for row in rows)
    worst_first = sorted(rows, key=lambda row: row.status in ("night", "outside"))
    examples = " ".join(f"{row.scene}: {row.reason}" for row in worst_first[:_SHOWN])
    return f"{', '.join(f'{count} {status}' for status, count in counts.items())}. {examples}"
