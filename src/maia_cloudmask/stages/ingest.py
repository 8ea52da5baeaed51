"""Ingest: the only stage that opens swath files. A job takes one DOY bin of all years."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from maia_cloudmask.core.regrid import Target
from maia_cloudmask.core.settings import Gridded, Region
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.granule import Granule, Part, try_granule
from maia_cloudmask.sensors.modis.mod35 import Mod35
from maia_cloudmask.sensors.modis.names import RADIANCE, parse_granule_name
from maia_cloudmask.sensors.modis.triples import Outcome, Triple, best_triple
from maia_cloudmask.sensors.scene_file.header import PLATFORM
from maia_cloudmask.sensors.scene_file.ingest import ingest_scene_files
from maia_cloudmask.stages.intake import Intake
from maia_cloudmask.store import hdf5, ledger
from maia_cloudmask.store.grid_file import area_grid, grid_of, write_grid
from maia_cloudmask.store.ingested import Manifest, write_manifest
from maia_cloudmask.store.ledger import Entry, Record
from maia_cloudmask.store.listings import read_listing
from maia_cloudmask.store.provenance import Provenance
from maia_cloudmask.store.segments import StoredScene


class _Reader:
    def __init__(self, area: Region, parts: Collection[Part]) -> None:
        self._area, self._parts = area, parts

    @cached_property
    def _target(self) -> Target | None:
        grid = area_grid(self._area)
        return None if grid is None else Target(grid)

    def day(self, entry: Entry) -> tuple[Record, StoredScene | None]:
        if entry["platform"] == PLATFORM:
            return ingest_scene_files(entry, self._target)
        triples = entry.get("triples", [entry["files"]])
        files, outcome, scene = best_triple(triples, partial(self._try, entry, skip_night=True))
        others = [path for path in entry.get("signatures", ()) if path not in files.values()]
        reason = outcome.reason + f" Passed over: {', '.join(others)}." * bool(others)
        name = parse_granule_name(Path(files[RADIANCE]).name)
        signatures = entry.get("signatures") or {key: [] for key in files.values()}
        found = {"files": files, "signatures": signatures, "collection": name and name.collection}
        return entry | found | {"status": outcome.status, "reason": reason.strip()}, scene

    def again(self, entries: Mapping[str, Entry], of: Record) -> tuple[Record, StoredScene | None]:
        """More bands of the files that `day` chose."""
        entry = entries[of["scene"]]
        files = ledger.located(of, entry) if "signatures" in entry else entry["files"]
        if files is None:
            raise InputError(f"The files of {of['scene']} have gone since the run began.")
        outcome, scene = self._try(of, files)
        return of | {"status": outcome.status, "reason": outcome.reason}, scene

    def _try(
        self, entry: Entry, files: Triple, skip_night: bool = False
    ) -> tuple[Outcome, StoredScene | None]:
        granule = Granule(entry["scene"], entry["platform"], files)
        return try_granule(granule, self._target, self._parts, skip_night=skip_night)


def day(scenes: Path, listing: str, area: Region) -> None:
    """The six solar bands, geometry, height and flags of the daylit granules."""
    provenance, reader = Provenance({"area": area}), _Reader(area, ("geometry", "solar", "surface"))
    intake = Intake(read_listing(listing), "scenes", scenes.stem, provenance)
    write_manifest(scenes, intake.settle(reader.day), provenance)


def thermal(scenes: Path, thermal: Path, listing: str, area: Region) -> None:
    """The thermal bands and MOD35's test bits of the same granules."""
    _more_bands(thermal, scenes, "used", ["thermal"], listing, area)


def night(scenes: Path, night: Path, listing: str, area: Region) -> None:
    """All but the solar bands of the granules that `day` found dark."""
    _more_bands(night, scenes, "night", ["geometry", "thermal"], listing, area)


def water(water: Path, names: Sequence[str], area: Gridded, scenes: Sequence[Path] = ()) -> None:
    """MOD03's land and sea flags, each cell from the view nearest to nadir; -1 if never seen."""
    grid = grid_of(area)
    flags, best_zenith = np.full(grid.shape, -1, np.int8), np.full(grid.shape, np.inf)
    manifests, simulated = list(map(Manifest, scenes)), False
    for scene in (scene for name in names for each in manifests for scene in each.scenes(name)):
        # Format version 1 stored only MOD35's flags, which NASA makes from MOD03's.
        fields, zenith = scene.fields, scene.fields["view_zenith"]
        seen = (
            fields["surface_flags"] if "surface_flags" in fields else Mod35(fields["mod35"]).surface
        )
        better = (seen >= 0) & (zenith >= 0) & (zenith < best_zenith)
        flags[better], best_zenith[better] = seen[better], zenith[better]
        simulated |= scene.simulated
    with hdf5.create(water, "water", Provenance({"area": area}, simulated)) as file:
        hdf5.store(file, "surface_flags", flags)
        write_grid(file, grid)


def _more_bands(
    manifest: Path, scenes: Path, status: str, parts: Collection[Part], listing: str, area: Region
) -> None:
    """The plan has told the user of any granule that is gone and was never read for these."""
    listed, provenance = read_listing(listing), Provenance({"area": area})
    intake = Intake(listed, manifest.parent.name, manifest.stem, provenance)
    entries = {entry["scene"]: entry for entry in listed.entries}
    granules = [record for record in Manifest(scenes).records if record["platform"] != PLATFORM]
    wanted = [record for record in granules if record["status"] == status]

    def stored(record: Record) -> Record | None:
        return ledger.companion(record, intake.stored[record["scene"]])

    new = [
        record
        for record in wanted
        if not stored(record)
        if status == "used" or listed.disposable or ledger.located(record, entries[record["scene"]])
    ]
    intake.add(new, partial(_Reader(area, parts).again, entries))
    write_manifest(manifest, list(filter(None, map(stored, wanted))), provenance)
