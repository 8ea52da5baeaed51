"""The list of a DOY bin's granules or tiles, which the plan saves for the jobs that read them."""

import json
from pathlib import Path
from typing import NamedTuple

from maia_cloudmask.store.ledger import Entry


class Listing(NamedTuple):
    store: str  # the folder of the ingested scenes
    keep: bool  # whether a scene outlives its files
    entries: list[Entry]
    disposable: bool = False  # simulated anew for each job


def read_listing(path: str | Path) -> Listing:
    return Listing(**json.loads(Path(path).read_text(encoding="utf-8")))
