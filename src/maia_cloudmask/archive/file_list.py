"""The list of a DOY bin's granules or tiles, which the plan saves for the jobs that read them."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from maia_cloudmask.archive.record_matching import Entry
from maia_cloudmask.core.typed.sections import Region


class FileList(NamedTuple):
    store: str  # the folder of the ingested scenes
    keep: bool  # whether a scene outlives its files
    entries: list[Entry]
    disposable: bool = False  # simulated anew for each job
    link_files: Sequence[str] = ()  # URLs are stored without their signatures, which these hold
    # The other areas' stores and regions, so that one transfer serves them all.
    shared_with: Sequence[tuple[str, Region]] = ()


def read_file_list(path: str | Path) -> FileList:
    listed = FileList(**json.loads(Path(path).read_text(encoding="utf-8")))
    sharing = TypeAdapter(list[tuple[str, Region]]).validate_python(listed.shared_with)
    return listed._replace(shared_with=sharing)
