"""The list of a DOY bin's granules or tiles, which the plan saves for the jobs that read them."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from maia_cloudmask.archive.records import Entry
from maia_cloudmask.core.typed.sections import Region, plain


class FileList(NamedTuple):
    store: str  # the folder of the ingested scenes
    keep: bool  # whether a scene outlives its files
    entries: list[Entry]
    disposable: bool = False  # simulated anew for each job
    link_files: Sequence[str] = ()  # URLs are stored without their signatures, which these hold
    # The other areas' stores and regions, so that one transfer serves them all.
    shared_with: Sequence[tuple[str, Region]] = ()

    def as_text(self) -> str:
        stored = self._asdict()
        stored["entries"] = [entry.to_json() for entry in self.entries]
        return json.dumps(stored, default=plain)


def read_file_list(path: str | Path) -> FileList:
    stored = json.loads(Path(path).read_text(encoding="utf-8"))
    stored["entries"] = [Entry.from_json(each) for each in stored["entries"]]
    sharing = TypeAdapter(list[tuple[str, Region]])
    stored["shared_with"] = sharing.validate_python(stored.get("shared_with", []))
    return FileList(**stored)
