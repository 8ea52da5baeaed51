"""Whether a granule or tile has been ingested already, going by names, sizes and dates.

`records` are those of the entry's scene, oldest first. With `keep`, a scene outlives its files.
"""

from collections.abc import Sequence
from dataclasses import replace

from maia_cloudmask.archive.links import is_remote
from maia_cloudmask.archive.records import INGEST_VERSION, Entry, Record, Signature

_SOUND = ("outside", "night", "used")  # the better last
_NamedFile = tuple[str, *tuple[int, ...]]  # a file's name without its folder, then its signature


def covering(entry: Entry, records: Sequence[Record], keep: bool) -> Record | None:
    """The newest record to which reading the entry's files could add nothing."""
    files = entry.present
    if not files or not entry.readable:
        return None
    for record in reversed(records):
        if record.version != INGEST_VERSION:
            continue
        if record.status == "unreadable" and predates_stacks(record):
            continue
        if not all(_has_seen(record, path, now, entry.by_date) for path, now in files.items()):
            continue
        may_outlive_files = keep and not entry.by_date and record.status in _SOUND
        if may_outlive_files or located(record, entry):
            return record
    return None


def predates_stacks(record: Record) -> bool:
    """The reader of that time refused stacks and other sound files, which get another try."""
    return record.by_date and record.stacks is None


def needs_reading(entry: Entry, records: Sequence[Record], keep: bool) -> bool:
    return entry.readable and covering(entry, records, keep) is None


def may_mend(record: Record | None) -> bool:
    """A server may come to have a file, or a sound copy of it, with no change that we could see."""
    if record is None or record.status != "unreadable":
        return False
    return record.gone or any(map(is_remote, record.failed_on or record.signatures))


def in_use(entry: Entry, records: Sequence[Record], keep: bool) -> Record:
    """The record that stands for a scene. If none is stored, it says only what the entry does."""
    current = covering(entry, records, keep) or Record.of(entry)
    if keep and current.status not in (None, "night", "used"):
        return best(records) or current
    return current


def best(records: Sequence[Record]) -> Record | None:
    """The newest record that is `used`; failing that `night`, and then `outside`."""
    for status in reversed(_SOUND):
        for record in reversed(records):
            if record.status == status:
                return record
    return None


def companion(record: Record, others: Sequence[Record]) -> Record | None:
    """The newest of the records of other bands that was made from the very same files.

    Failing that, a sound one from files that differ only in their dates, as a copy would.
    """
    same = (each for each in reversed(others) if _is_of_same_files(each, record))
    copies = (each for each in reversed(others) if _is_of_copies(each, record))
    return next(same, None) or next(copies, None)


def lacks_companion(record: Record, entry: Entry, others: Sequence[Record]) -> bool:
    """Bands that could not be read get another try from another copy of the files."""
    found = companion(record, others)
    if found is None:
        return True
    if not _is_of_same_files(found, record):
        return bool(located(record, entry))  # files that are still there are read again
    if found.status != "unreadable":
        return False
    if found.failed_on is not None:
        found = replace(found, signatures=found.failed_on)
    paths = (located(record, entry) or {}).values()
    return not all(_has_seen(found, path, entry.present[path]) for path in paths)


def located(record: Record, entry: Entry) -> dict[str, str] | None:
    """Where a record's files are now, by role; None if one is gone."""
    found, files = {}, entry.present
    for role, old in record.files.items():
        was = record.signatures[old]
        paths = [path for path, now in files.items() if _same(old, was, path, now, entry.by_date)]
        if not paths:
            return None
        found[role] = old if old in paths else paths[0]
    return found


def identity(entry: Entry, records: Sequence[Record], keep: bool) -> list[object]:
    """All that decides a scene's result. It is the same before and after reading, and anywhere."""
    record = in_use(entry, records, keep)
    if entry.readable:
        own = _all_files(covering(entry, records, keep) or entry)
    elif record.is_stored:
        own = _all_files(record)
    else:
        return [entry.scene, entry.status, sorted(map(_name, entry.signatures))]
    fallback = keep and any(each.status in _SOUND and _all_files(each) != own for each in records)
    return [entry.scene, own, fallback]


def _all_files(entry: Entry) -> list[_NamedFile]:
    return sorted((_name(path), *signature) for path, signature in entry.present.items())


def _chosen_files(record: Record) -> list[_NamedFile]:
    present = record.present
    return sorted((_name(path), *present[path]) for path in record.files.values())


def _is_of_same_files(other: Record, record: Record) -> bool:
    return other.version == record.version and _chosen_files(other) == _chosen_files(record)


def _is_of_copies(other: Record, record: Record) -> bool:
    if other.status not in _SOUND or other.version != record.version:
        return False
    ours, theirs = _chosen_files(record), _chosen_files(other)
    return len(ours) == len(theirs) and all(
        name == its_name and _sizes_agree(signature, its_signature)
        for (name, *signature), (its_name, *its_signature) in zip(ours, theirs, strict=True)
    )


def _has_seen(record: Record, path: str, now: Signature, by_date: bool = False) -> bool:
    """A file that could not be read gets another try whenever its date or its URL changes."""
    for old, was in record.signatures.items():
        untouched = was == now and (bool(now) or old == path)
        if _same(old, was, path, now, by_date) and (record.status in _SOUND or untouched):
            return True
    return False


def _same(old: str, was: Signature | None, path: str, now: Signature, by_date: bool) -> bool:
    """A copy elsewhere has a new date. In the same place, a new date means a new file."""
    if _name(old) != _name(path):
        return False
    if (old == path or by_date) and was and now:
        return was == now
    return _sizes_agree(was, now)


def _sizes_agree(one: Signature | None, other: Signature) -> bool:
    """An unknown size agrees with any."""
    return not one or not other or one[0] == other[0]


def _name(path: str) -> str:
    return path.rpartition("/")[2]
