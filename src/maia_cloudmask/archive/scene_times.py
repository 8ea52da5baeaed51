"""The times that each scene file holds, remembered so that planning opens a file only once."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from maia_cloudmask.archive.record_matching import predates_stacks
from maia_cloudmask.archive.records import Record, Signature
from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file.header import read_header, scene_name

_FILE = "scene_times.json"


class Contents(NamedTuple):
    signature: Signature
    scenes: list[str]  # "" where a stack's time is unknown
    thermal: bool
    pixels: int = 0  # of each scene, or 0 if unknown


Known = dict[str, Contents]  # by path


def look_into(path: Path, signature: Signature) -> Contents:
    header = read_header(path)
    if header.scenes == [""]:
        scene_name(header.time, path)  # says what is wrong with the attribute
        raise InputError(f"{path} has no valid time.")
    return Contents(signature, header.scenes, "bt_11" in header.variables, header.pixels)


def recorded(records: Iterable[Record]) -> Iterable[tuple[str, Contents]]:
    """What records tell of files of one scene. A stack may hold more than has been ingested."""
    for record in records:
        doubtful = record.status == "unreadable" or len(record.signatures) > 1
        if doubtful and predates_stacks(record):
            continue  # it may be a stack, or picked from one and named by that one's attribute
        for path, signature in record.present.items():
            if path not in (record.stacks or ()):
                yield path, Contents(signature, [record.scene], bool(record.thermal))


def load_known(folders: Iterable[Path]) -> Known:
    """If the list is lost, the stacks are only looked into again."""
    known: Known = {}
    for folder in folders:
        try:
            known |= TypeAdapter(Known).validate_json((folder / _FILE).read_bytes())
        except (OSError, ValidationError):
            continue
    return known


def save_known(folder: Path, known: Known) -> None:
    if known and known != load_known([folder]):
        write_text(folder / _FILE, json.dumps(known))
