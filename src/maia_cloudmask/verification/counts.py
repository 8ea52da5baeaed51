"""One method's counts for one DOY bin. The arrays are described in `tally`."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.layers import Array
from maia_cloudmask.verification.cover import Cover

_MAPS = "maps"


@dataclass
class Counts:
    arrays: dict[str, Array] = field(default_factory=dict)
    scenes: list[dict[str, float | str]] = field(default_factory=list)
    provenance: Provenance = field(default_factory=Provenance)
    covers: list[Cover] = field(default_factory=list)  # of every scene; `scenes` are the labelled


def write_counts(path: Path, counts: Counts, maps: Mapping[str, Array] | None = None) -> None:
    """`maps` are those of a `CoverCounter`."""
    with hdf5.create(path, "counts", counts.provenance) as file:
        for name, values in counts.arrays.items():
            hdf5.store(file, name, values, "lzf")
        for grid, values in (maps or {}).items():
            hdf5.store(file, f"{_MAPS}/{grid}", values, "lzf")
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
            groups = [group for group in file if group not in ("scenes", _MAPS)]
            names = [f"{group}/{key}" for group in groups for key in file[group]]
            for name in names:
                total.arrays[name] = total.arrays.get(name, 0) + hdf5.read(file, name)
    return totals


def read_map(paths: Iterable[Path], grid: str) -> Array:
    """(clear and classified, rows, columns): the views of one grid, in one method's files."""
    views = np.zeros((), np.int32)
    for path in paths:
        with hdf5.open_file(path) as file:
            if grid in file.get(_MAPS, ()):
                views = views + hdf5.read(file, f"{_MAPS}/{grid}").astype(np.int32)
    return views
