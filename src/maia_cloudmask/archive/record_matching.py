"""Whether a granule or tile has been ingested already, going by names, sizes and dates.

An entry lists the files that the archive has for a scene. A record says what became of them. Both
hold `signatures`: by path, [size, time], [] where only the name is known, or None if out of reach.
An entry is `by_date` if its files' names say nothing of what they hold. A record is `gone` if a
server did not have a file. `stacks` lists those of the scene files that hold other scenes too.
"""

import re
from collections.abc import Sequence
from typing import Any

# Raise this only when ingest would store other numbers for the same files: all is then read again.
INGEST_VERSION = 1

Entry = dict[str, Any]  # scene, signatures and files by role; with a `status` if it cannot be read
Record = dict[str, Any]  # the same, with status, reason and version
Signature = list[int]
_SOUND = ("outside", "night", "used")  # the better last


def present(entry: Entry) -> dict[str, Signature]:
    return {path: each for path, each in entry.get("signatures", {}).items() if each is not None}


def covering(entry: Entry, records: Sequence[Record], keep: bool) -> Record | None:
    """The newest record to which reading the entry's files could add nothing."""
    files, by_date = present(entry), entry.get("by_date", False)
    for record in reversed(records) if files and "status" not in entry else ():
        if (
            record["version"] == INGEST_VERSION
            and not (record["status"] == "unreadable" and predates_stacks(record))
            and all(_has_seen(record, *file, by_date) for file in files.items())
            and ((keep and not by_date and record["status"] in _SOUND) or located(record, entry))
        ):
            return record
    return None


def predates_stacks(record: Record) -> bool:
    """The reader of that time refused stacks and other sound files, which get another try."""
    return record.get("by_date", False) and "stacks" not in record


def needs_reading(entry: Entry, records: Sequence[Record], keep: bool) -> bool:
    return "status" not in entry and covering(entry, records, keep) is None


def may_mend(record: Record | None) -> bool:
    """A server may come to have a file, or a sound copy of it, with no change that we could see."""
    if record is None or record["status"] != "unreadable":
        return False
    tried = record.get("failed_on") or record["signatures"]
    return record.get("gone", False) or any(p.startswith(("http://", "https://")) for p in tried)


def in_use(entry: Entry, records: Sequence[Record], keep: bool) -> Record:
    """The record that stands for a scene; the entry itself if there is none."""
    current = covering(entry, records, keep) or entry
    if keep and current.get("status", "used") not in _SOUND[1:]:
        return best(records) or current
    return current


def best(records: Sequence[Record]) -> Record | None:
    """The newest of those that came to most."""
    sound = [record for record in reversed(records) if record["status"] in _SOUND]
    return max(sound, key=lambda record: _SOUND.index(record["status"]), default=None)


def companion(record: Record, others: Sequence[Record]) -> Record | None:
    """The newest of the records of other bands that was made from the very same files.

    Failing that, a sound one from files that differ only in their dates, as a copy would.
    """
    same = (each for each in reversed(others) if _origin(each) == _origin(record))
    copies = (each for each in reversed(others) if _is_of_copies(each, record))
    return next(same, None) or next(copies, None)


def lacks_companion(record: Record, entry: Entry, others: Sequence[Record]) -> bool:
    """Bands that could not be read get another try from another copy of the files."""
    found = companion(record, others)
    if found is not None and _origin(found) != _origin(record):
        return bool(located(record, entry))  # files that are still there are read again
    if found is None or found["status"] != "unreadable":
        return found is None
    failed = found | {"signatures": found.get("failed_on", found["signatures"])}
    paths = (located(record, entry) or {}).values()
    return not all(_has_seen(failed, path, entry["signatures"][path]) for path in paths)


def located(record: Record, entry: Entry) -> dict[str, str] | None:
    """Where a record's files are now, by role; None if one is gone."""
    found, files, by_date = {}, present(entry), entry.get("by_date", False)
    for role, old in record["files"].items():
        was = record["signatures"][old]
        paths = [path for path, now in files.items() if _same(old, was, path, now, by_date)]
        if not paths:
            return None
        found[role] = old if old in paths else paths[0]
    return found


def identity(entry: Entry, records: Sequence[Record], keep: bool) -> list[Any]:
    """All that decides a scene's result. It is the same before and after reading, and anywhere."""
    record = in_use(entry, records, keep)
    if "version" not in record and "status" in record:
        return [entry["scene"], entry["status"], sorted(map(_name, entry["signatures"]))]
    own = _files(covering(entry, records, keep) or (record if "status" in entry else entry))
    fallback = keep and any(each["status"] in _SOUND and _files(each) != own for each in records)
    return [entry["scene"], own, fallback]


def _files(record: Record) -> list[Any]:
    return sorted([_name(path), *signature] for path, signature in present(record).items())


def _origin(record: Record) -> list[Any]:
    chosen = record["files"].values()
    return [record["version"], *sorted([_name(p), *record["signatures"][p]] for p in chosen)]


def _is_of_copies(other: Record, record: Record) -> bool:
    if other["status"] not in _SOUND or other["version"] != record["version"]:
        return False
    ours, theirs = (_origin(each)[1:] for each in (record, other))
    return len(ours) == len(theirs) and all(
        name == its_name and (not signature or not its or signature[0] == its[0])
        for (name, *signature), (its_name, *its) in zip(ours, theirs, strict=True)
    )


def _has_seen(record: Record, path: str, now: Signature, by_date: bool = False) -> bool:
    """A file that could not be read gets another try whenever its date or its URL changes."""
    return any(
        _same(old, was, path, now, by_date)
        and (record["status"] in _SOUND or (was == now and (bool(now) or old == path)))
        for old, was in record["signatures"].items()
    )


def _same(old: str, was: Signature, path: str, now: Signature, by_date: bool) -> bool:
    """A copy elsewhere has a new date. In the same place, a new date means a new file."""
    if (old == path or by_date) and was and now:
        return was == now and _name(old) == _name(path)
    return _name(old) == _name(path) and (not was or not now or was[0] == now[0])


def _name(path: str) -> str:
    return path.rpartition("/")[2]


def current_records(listed: Sequence[Record]) -> list[Record]:
    """Version 1's faults are left out, so that today's readers try those files again."""
    return [
        record if "version" in record else _converted(record)
        for record in listed
        if "version" in record
        or ("signatures" in record and record["status"] in ("used", "night", "outside"))
    ]


def _converted(record: Record) -> Record:
    """Signatures went by role, and the files that were passed over were only named."""
    signatures = {record["files"][role]: each for role, each in record["signatures"].items()}
    named = re.search(r"Passed over: (.*)\.$", record["reason"])
    if named and record["status"] != "outside":
        signatures = {key: [] for key in re.split(r", (?=/)", named[1])} | signatures
    return record | {"version": 1, "signatures": signatures}
