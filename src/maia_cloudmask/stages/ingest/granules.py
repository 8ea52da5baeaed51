"""Ingest: the only stage that opens swath files. A job takes one DOY bin of all years."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from maia_cloudmask.archive.file_list import read_file_list
from maia_cloudmask.archive.ingested import Manifest, write_manifest
from maia_cloudmask.archive.record_matching import companion, lacks_companion, located, may_mend
from maia_cloudmask.archive.records import Record
from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.typed.sections import Gridded, Region
from maia_cloudmask.sensors.modis.mod35 import Mod35
from maia_cloudmask.sensors.modis.triples import Triple
from maia_cloudmask.sensors.scene_file.header import PLATFORM
from maia_cloudmask.stages.ingest.intake import Intake, Result, scratch_for
from maia_cloudmask.stages.ingest.reading import KIND_OF_MORE, AreaReader, fetch_for_all
from maia_cloudmask.store.grid_file import grid_of, write_grid


def day(scenes: Path, listing: str, area: Region) -> None:
    """Store the six solar bands, geometry, height and flags of the daylit granules.

    Only new granules are read. `scenes` is the manifest, which says where each is stored.
    """
    listed, provenance = read_file_list(listing), Provenance({"area": area})
    with scratch_for(listed, scenes) as scratch:
        if listed.link_files:
            intake = fetch_for_all(listed, area, scenes.stem, scratch)
        else:
            intake = Intake(listed, "scenes", scenes.stem, provenance)
        reader = AreaReader(area, scratch, filter(intake.wants, listed.entries))
        write_manifest(scenes, intake.settle(reader.day, scratch), provenance)


def thermal(scenes: Path, thermal: Path, listing: str, area: Region) -> None:
    """The thermal bands and MOD35's test bits of the same granules."""
    _more_bands(thermal, scenes, "used", listing, area)


def night(scenes: Path, night: Path, listing: str, area: Region) -> None:
    """All but the solar bands of the granules that `day` found dark."""
    _more_bands(night, scenes, "night", listing, area)


def water(
    water: Path,
    names: Sequence[str],
    area: Gridded,
    scenes: Sequence[Path] = (),
    made_from: str = "",
) -> None:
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
        # A gone or damaged granule may come later, with nothing changed that the plan could see.
        awaited = {r.scene for each in manifests for r in each.records if may_mend(r)}
        file.attrs["made_from"] = made_from if awaited.isdisjoint(names) else ""


def _more_bands(manifest: Path, scenes: Path, status: str, listing: str, area: Region) -> None:
    """The plan has told the user of any granule that is gone and was never read for these."""
    listed, provenance = read_file_list(listing), Provenance({"area": area})
    intake = Intake(listed, KIND_OF_MORE[status], manifest.stem, provenance)
    entries = {entry.scene: entry for entry in listed.entries}
    granules = [record for record in Manifest(scenes).records if record.platform != PLATFORM]
    wanted = [record for record in granules if record.status == status]

    def stored(record: Record) -> Record | None:
        return companion(record, intake.stored[record.scene])

    def files(record: Record) -> Triple:
        entry = entries[record.scene]
        return entry.files if listed.disposable else located(record, entry) or {}

    def is_new(record: Record) -> bool:
        scene = record.scene
        return lacks_companion(record, entries[scene], intake.stored[scene])

    def read(record: Record) -> Result:
        found, scene = reader.more(KIND_OF_MORE[status], record, files(record))
        if scene is None:
            found = replace(found, failed_on=entries[record.scene].present)
        return found, scene

    def add(records: list[Record]) -> None:
        intake.add(scratch.each(records, lambda record: reversed(files(record).values())), read)

    reachable = list(filter(files, wanted))
    failed = [each for each in reachable if not is_new(each) and may_mend(stored(each))]
    with scratch_for(listed, manifest) as scratch:
        reader = AreaReader(area, scratch)
        add(list(filter(is_new, reachable)))
        with intake.asking_again():
            add(failed)
    write_manifest(manifest, list(filter(None, map(stored, wanted))), provenance)
