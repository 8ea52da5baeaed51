"""One method's counts for one DOY bin. The arrays are described in `tally`."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from maia_cloudmask.core.layers import Array
from maia_cloudmask.store import hdf5
from maia_cloudmask.store.provenance import Provenance
from maia_cloudmask.verification.cover import Cover


@dataclass
class Counts:
    arrays: dict[str, Array] = field(default_factory=dict)
    scenes: list[dict[str, Any]] = field(default_factory=list)
    provenance: Provenance = field(default_factory=Provenance)
    covers: list[Cover] = field(default_factory=list)  # of every scene; `scenes` are the labelled


def write_counts(path: Path, counts: Counts) -> None:
    with hdf5.create(path, "counts", counts.provenance) as file:
        for name, values in counts.arrays.items():
            hdf5.store(file, name, values, "lzf")
        file["scenes"] = json.dumps(counts.scenes)
        file.attrs["covers"] = json.dumps([asdict(cover) for cover in counts.covers])


def read_counts(paths: Iterable[Path]) -> Mapping[str, Counts]:
    """Each method's counts, added up over its files."""
    totals: dict[str, Counts] = {}
    for path in paths:
        with hdf5.open_file(path) as file:
            provenance = hdf5.provenance(file)
            total = totals.setdefault(provenance.settings["method"], Counts())
            total.provenance = total.provenance.merged(provenance)
            total.scenes += json.loads(file["scenes"][()])
            total.covers += [Cover(**each) for each in json.loads(file.attrs.get("covers", "[]"))]
            for name in (
                f"{group}/{key}" for group in file if group != "scenes" for key in file[group]
            ):
                total.arrays[name] = total.arrays.get(name, 0) + hdf5.read(file, name)
    return totals
