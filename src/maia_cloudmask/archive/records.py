"""The files of a scene or tile (an `Entry`), and what became of them (a `Record`).

Both are stored as JSON, with a key for each field that is set. Users keep that JSON for years, so
a field's name never changes, and keys that this release does not know are carried along.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

# Raise this only when ingest would store other numbers for the same files: all is then read again.
INGEST_VERSION = 1

Signature = list[int]  # a file's size and time, or empty where only its name is known
JsonObject = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class _Stored:
    other_keys: Mapping[str, object] = field(default_factory=dict)  # that no field holds

    @classmethod
    def from_json(cls, stored: JsonObject) -> Self:
        names = {each.name for each in fields(cls)} - {"other_keys"}
        known = {key: value for key, value in stored.items() if key in names and value is not None}
        other_keys = {key: value for key, value in stored.items() if key not in known}
        return cls(**known, other_keys=other_keys)

    def to_json(self) -> JsonObject:
        stored = dict(self.other_keys)
        for each in fields(self):
            value = getattr(self, each.name)
            if each.name != "other_keys" and value != each.default:
                stored[each.name] = value
        return stored


@dataclass(frozen=True, kw_only=True)
class Entry(_Stored):
    """The files that the archive has for one scene or tile."""

    scene: str  # its name, such as 2019001.1830, or for a tile 2019001.h08v05
    platform: str | None = None  # a tile has none
    collection: str | None = None
    files: dict[str, str] = field(default_factory=dict)  # the paths or URLs to read, by role
    # Of every file with this scene's name, by path. None stands for a file that is out of reach.
    signatures: Mapping[str, Signature | None] = field(default_factory=dict)
    triples: list[dict[str, str]] | None = None  # a granule's complete sets of files, best first
    status: str | None = None  # "incomplete", "unreadable" or "gone"; None if it can be read
    reason: str | None = None  # for the status, in the user's words

    # Only for scene files.
    by_date: bool = False  # their names say nothing of what they hold, so their dates must agree
    thermal: bool | None = None  # whether it has `bt_11`
    stacks: list[str] | None = None  # those of the files that hold other scenes too

    @property
    def present(self) -> dict[str, Signature]:
        """The signatures of the files that are within reach."""
        return {path: each for path, each in self.signatures.items() if each is not None}

    @property
    def readable(self) -> bool:
        """As far as can be told without opening a file."""
        return self.status is None

    def to_json(self) -> JsonObject:
        stored = super().to_json()
        if self.readable and not self.signatures:  # as of a granule that is yet to be simulated
            del stored["signatures"]
        return stored


@dataclass(frozen=True, kw_only=True)
class Attempt(_Stored):
    """One try at one of a tile's files."""

    file: str = ""
    status: str | None = None  # "used" or "unreadable"
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Record(Entry):
    """What became of an entry. Once read, its status is "used", "night", "outside" or "unreadable".

    Its `files` are then those that ingest chose.
    """

    version: int | None = None  # the INGEST_VERSION that stored it
    segment: str | None = None  # the file that holds it
    simulated: bool | None = None  # whether that segment's scenes are
    gone: bool = False  # a server did not have one of the files
    failed_on: dict[str, Signature] | None = None  # the files whose further bands were unreadable
    tried: list[Attempt] | None = None  # of a tile, in order
    notes: list[str] | None = None  # the reader's, on a scene file
    label_source: str | None = None  # of a scene file

    @classmethod
    def of(cls, entry: Entry) -> "Record":
        """With nothing read yet."""
        return cls(**vars(entry))

    @property
    def is_stored(self) -> bool:
        return self.version is not None

    @property
    def attempts(self) -> list[Attempt]:
        """Of a tile. One that was never opened counts as one attempt."""
        if self.tried is not None:
            return self.tried
        return [Attempt(file=self.files.get("tile", ""), status=self.status, reason=self.reason)]

    @classmethod
    def from_json(cls, stored: JsonObject) -> Self:
        record = super().from_json(stored)
        if record.tried is None:
            return record
        return replace(record, tried=[Attempt.from_json(each) for each in stored["tried"]])

    def to_json(self) -> JsonObject:
        stored = super().to_json()
        if self.tried is not None:
            stored["tried"] = [each.to_json() for each in self.tried]
        return stored


def in_current_form(listed: Sequence[JsonObject]) -> list[JsonObject]:
    """Format version 1's faults are left out, so that today's readers try those files again."""
    current = []
    for stored in listed:
        if "version" in stored:
            current.append(stored)
        elif "signatures" in stored and stored["status"] in ("used", "night", "outside"):
            current.append(_from_version_1(stored))
    return current


def _from_version_1(stored: JsonObject) -> JsonObject:
    """Signatures went by role, and the files that were passed over were only named."""
    signatures: dict[str, Signature] = {}
    passed_over = re.search(r"Passed over: (.*)\.$", stored["reason"])
    if passed_over and stored["status"] != "outside":
        for path in re.split(r", (?=/)", passed_over[1]):
            signatures[path] = []
    for role, signature in stored["signatures"].items():
        signatures[stored["files"][role]] = signature
    return {**stored, "version": 1, "signatures": signatures}
