"""The grid that a native area's scenes share, on which a method may keep a history."""

import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.masking.shared_grid import Place, SharedGrid
from maia_cloudmask.sensors.scene_file.form import PLATFORM
from maia_cloudmask.store.grid_file import has_grid, read_grid, write_grid
from maia_cloudmask.store.segments import read_position

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sharing:
    scenes: frozenset[str]
    shape: tuple[int, ...] | None  # None if no two scenes share a grid
    grid: Grid | None  # None also for a stack with no position


def find(scenes: Sequence[Path], shared_grid: Path, holdout: Holdout) -> None:
    grids: dict[Place, tuple[Path, str]] = {}

    def places() -> Iterator[tuple[str, Place]]:
        for manifest in map(Manifest, scenes):
            for record in manifest.records:
                name, segment = record.scene, manifest.segment
                if record.status != "used" or holdout.covers_scene(name):
                    continue
                if record.platform != PLATFORM:  # no two swaths lie alike
                    yield name, Place((), name)
                    continue
                shape, grid = read_position(segment(record), name)
                place = Place.of(shape, grid, record.files["radiance"])
                grids.setdefault(place, (segment(record), name))
                yield name, place

    shared = SharedGrid.among(places())
    for note in shared.notes("give the area a `centre` or a `grid_file`"):
        log.warning("Warning: %s", note)
    with hdf5.create(shared_grid, "shared grid", Provenance()) as file:
        file["scenes"] = json.dumps(shared.scenes)
        if shared.place is not None:
            file["shape"] = shared.place.shape
            if grid := read_position(*grids[shared.place])[1]:
                write_grid(file, grid)


def read_sharing(path: Path) -> Sharing:
    with hdf5.open_file(path) as file:
        shape = tuple(hdf5.read(file, "shape").tolist()) if "shape" in file else None
        grid = read_grid(file, gaps=True) if has_grid(file) else None
        return Sharing(frozenset(json.loads(file["scenes"][()])), shape, grid)
