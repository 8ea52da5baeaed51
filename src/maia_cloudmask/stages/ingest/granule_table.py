"""granules.csv: what became of every granule."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from maia_cloudmask.archive.file_list import read_file_list
from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.archive.record_matching import Record, located
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import write_table
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.names import ROLES
from maia_cloudmask.sensors.scene_file.form import PLATFORM
from maia_cloudmask.stages.stale_products import discard_products

COLUMNS = ("scene", "status", "reason", "collection", *(f"{role}_file" for role in ROLES))
_SHOWN, _NAMED = 5, 20
_EXCLUDED = {"status": "excluded", "reason": "It is listed in `exclude`."}
log = logging.getLogger(__name__)


def write(
    scenes: Sequence[Path],
    table: Path,
    listings: Sequence[str],
    unnamed: Sequence[Record],
    name: str,
    strict: bool,
    thermal: Sequence[Path] = (),
    night: Sequence[Path] = (),
    excluded: Sequence[Record] = (),
) -> None:
    """The faults of the `thermal` and `night` ingests are listed too."""
    manifests = list(map(Manifest, scenes))
    records = {record["scene"]: record for each in manifests for record in each.records}
    scene_files = any(record["platform"] == PLATFORM for record in records.values())
    noun = "scene" if scene_files else "granule"
    faults = {scene for scene, record in records.items() if record["status"] != "used"}
    for entry in (entry for path in listings for entry in read_file_list(path).entries):
        record = records[entry["scene"]]
        if "segment" not in record or "signatures" not in entry:
            record |= {key: entry[key] for key in ("files", "reason") if entry.get(key)}
        elif files := located(record, entry):
            record |= {"files": files, "stacks": entry.get("stacks", [])}
        else:
            record["reason"] = f"{record['reason']} Kept: its files are gone or changed.".strip()
            faults.discard(entry["scene"])
    for later in (record for path in (*thermal, *night) for record in Manifest(path).records):
        if later["status"] == "unreadable":
            record = records[later["scene"]]
            record["reason"] = f"{record['reason']} No thermal bands: {later['reason']}".strip()
            faults.add(later["scene"])
    records |= {f"~{index}": row | {"scene": "", "files": {}} for index, row in enumerate(unnamed)}
    faults |= {key for key in records if key.startswith("~")}
    used = {scene for scene, record in records.items() if record["status"] == "used"}
    if not used:
        raise InputError(
            f"No {noun} is usable for {name}: {_summary(list(records.values()))} Check the area's "
            f"position, and that the folders hold whole, daylit scenes over it."
        )
    if strict and faults:
        raise InputError(
            f"`strict` is on, and not every {noun} is usable for {name}: "
            f"{_summary([records[scene] for scene in sorted(faults)])} "
            f"Remove or replace them, or set `strict: false`."
        )
    notes = list(_notes([record for _, record in sorted(records.items())]))
    records |= {row["scene"]: row | _EXCLUDED for row in excluded}
    rows = (
        record | {f"{role}_file": path for role, path in record["files"].items()}
        for _, record in sorted(records.items())
    )
    stated = Provenance({"strict": strict, "scene_files": scene_files})
    provenance = stated.merged(*(each.provenance for each in manifests))
    for note in notes:
        log.warning("Note: %s", note)
    write_table(table, COLUMNS, rows, provenance)
    sound = {scene for scene, record in records.items() if record["status"] in ("used", "night")}
    discard_products(table.parent, "*", lambda scene: scene not in sound)


def _notes(records: Sequence[Record]) -> Iterator[str]:
    """Each of the readers' notes once, and one for each stack that has scenes of no use."""
    noun = "scene" if any(record.get("stacks") for record in records) else "scene file"
    for note, count in Counter(n for each in records for n in each.get("notes", ())).items():
        where = f"1 {noun}" if count == 1 else f"each of {count:,} {noun}s"
        yield f"In {where}, {_as_clause(note)}"
    unused = defaultdict(list)
    for record in records:
        path = record["files"].get("radiance")
        if "place" in record:
            unused[record["radiance_file"]].append(f"{record['place']} (no time)")
        elif record["status"] != "used" and path in record.get("stacks", ()):
            unused[path].append(f"{record['scene']} ({record['status']})")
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


def _summary(records: list[Record]) -> str:
    counts = Counter(record["status"] for record in records)
    worst_first = sorted(records, key=lambda record: record["status"] in ("night", "outside"))
    examples = " ".join(f"{record['scene']}: {record['reason']}" for record in worst_first[:_SHOWN])
    return f"{', '.join(f'{count} {status}' for status, count in counts.items())}. {examples}"
