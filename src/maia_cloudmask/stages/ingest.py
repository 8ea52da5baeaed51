"""Ingest: the only stage that opens swath files."""

import json
import logging
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.granule import Granule, Part, try_granule
from maia_cloudmask.formats.grid_file import area_grid, write_grid
from maia_cloudmask.formats.modis_names import RADIANCE, parse_granule_name
from maia_cloudmask.formats.modis_triples import Outcome, Triple, best_triple
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.scene_store import Record, StoredScene, read_records, write_batch
from maia_cloudmask.science.regrid import Target

log = logging.getLogger(__name__)
Area = Mapping[str, Any]


def day(scenes: Path, listing: str, area: Area) -> None:
    """The six solar bands, geometry, height and MOD35's flags of a batch's daylit granules."""
    results = _read(_listed(listing), _target(area), ("geometry", "solar"), skip_night=True)
    write_batch(scenes, results, Provenance({"area": area}))


def thermal(scenes: Path, thermal: Path, area: Area) -> None:
    """The thermal bands and MOD35's test bits of the same granules."""
    results = _read(_with_status(scenes, "used"), _target(area), ["thermal"])
    write_batch(thermal, results, Provenance({"area": area}))


def night(scenes: Path, night: Path, area: Area) -> None:
    """All but the solar bands of the granules that `day` found dark."""
    results = _read(_with_status(scenes, "night"), _target(area), ("geometry", "thermal"))
    write_batch(night, results, Provenance({"area": area}))


def water(water: Path, listing: str, area: Area) -> None:
    """MOD03's land and sea flags, each cell from the view nearest to nadir; -1 if never seen."""
    target = _target(area)
    assert target is not None
    flags = np.full(target.grid.shape, -1, np.int8)
    best_zenith = np.full(target.grid.shape, np.inf)
    simulated = False
    for _, scene in _read(_listed(listing), target, ("geometry", "surface")):
        if scene is not None:
            seen, zenith = scene.fields["surface_flags"], scene.fields["view_zenith"]
            better = (seen >= 0) & (zenith >= 0) & (zenith < best_zenith)
            flags[better], best_zenith[better] = seen[better], zenith[better]
            simulated |= scene.simulated
    with hdf5.create(water, "water", Provenance({"area": area}, simulated)) as file:
        hdf5.store(file, "surface_flags", flags)
        write_grid(file, target.grid)


def _listed(listing: str) -> list[Record]:
    return list(json.loads(Path(listing).read_text(encoding="utf-8")))


def _with_status(scenes: Path, status: str) -> list[Record]:
    return [
        {key: value for key, value in record.items() if key not in ("status", "reason")}
        for record in read_records(scenes)
        if record["status"] == status
    ]


def _target(area: Area) -> Target | None:
    grid = area_grid(area)
    return None if grid is None else Target(grid)


def _read(
    entries: Iterable[Record],
    target: Target | None,
    parts: Collection[Part],
    skip_night: bool = False,
) -> Iterator[tuple[Record, StoredScene | None]]:
    for entry in entries:
        if "status" in entry:
            yield entry, None
            continue

        def read(files: Triple, entry: Record = entry) -> tuple[Outcome, StoredScene | None]:
            granule = Granule(entry["scene"], entry["platform"], files)
            return try_granule(granule, target, parts, skip_night=skip_night)

        files, outcome, scene = best_triple(entry.get("triples", [entry["files"]]), read)
        others = [path for path in entry.get("signatures", ()) if path not in files.values()]
        reason = outcome.reason + f" Passed over: {', '.join(others)}." * bool(others)
        name = parse_granule_name(Path(files[RADIANCE]).name)
        log.info("%s: %s. %s", entry["scene"], outcome.status, reason)
        record = {"scene": entry["scene"], "platform": entry["platform"], "files": files}
        record |= {"collection": name and name.collection}
        yield record | {"status": outcome.status, "reason": reason.strip()}, scene
