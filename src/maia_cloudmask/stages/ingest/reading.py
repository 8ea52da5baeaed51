"""Reading one entry's files onto an area, wherever they lie."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path

from maia_cloudmask.archive.file_list import FileList
from maia_cloudmask.archive.links import is_remote
from maia_cloudmask.archive.records import Entry, Record
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.core.seasons import batch_of
from maia_cloudmask.core.typed.sections import Region
from maia_cloudmask.download.errors import GoneError
from maia_cloudmask.download.scratch import Scratch
from maia_cloudmask.sensors.modis.granule import Granule, Part, try_granule
from maia_cloudmask.sensors.modis.names import RADIANCE, parse_granule_name
from maia_cloudmask.sensors.modis.triples import Outcome, Triple, best_triple
from maia_cloudmask.sensors.scene_file.header import PLATFORM
from maia_cloudmask.stages.ingest.intake import Intake, Result
from maia_cloudmask.stages.ingest.scene_files import SceneFileReader
from maia_cloudmask.store.grid_file import area_grid
from maia_cloudmask.store.segments import StoredScene

PARTS: dict[str, tuple[Part, ...]] = {
    "scenes": ("geometry", "solar", "surface"),
    "thermal": ("thermal",),
    "night": ("geometry", "thermal"),
}
KIND_OF_MORE = {"used": "thermal", "night": "night"}  # by a scene's status
_STORING_ORDER = ("thermal", "night", "scenes")  # a stored scene then never lacks its other bands
_HELD_BYTES = 150_000_000  # of scenes yet to be stored, however many areas there are


class AreaReader:
    def __init__(self, area: Region, scratch: Scratch, expected: Iterable[Entry] = ()) -> None:
        """`expected` are the entries that `day` will be given, so that a stack is opened once."""
        self._area, self._scratch = area, scratch
        self._scene_files = [entry for entry in expected if entry.platform == PLATFORM]
        self._gone = False

    @cached_property
    def _target(self) -> Target | None:
        grid = area_grid(self._area)
        return None if grid is None else Target(grid)

    @cached_property
    def _scene_file_reader(self) -> SceneFileReader:
        return SceneFileReader(self._target, self._scene_files)

    def day(self, entry: Entry) -> Result:
        """What became of the entry, and its scene if it is daylit and covers the area."""
        if entry.platform == PLATFORM:
            return self._scene_file_reader.ingest(entry)
        self._gone = False
        triples = entry.triples or [entry.files]
        files, outcome, scene = best_triple(triples, partial(self._try, "scenes", entry))
        reason = outcome.reason
        if others := [path for path in entry.signatures if path not in files.values()]:
            reason += f" Passed over: {', '.join(others)}."
        name = parse_granule_name(Path(files[RADIANCE]).name)
        record = replace(
            Record.of(entry),
            files=files,
            signatures=entry.signatures or {path: [] for path in files.values()},
            collection=name.collection if name else None,
            status=outcome.status,
            reason=reason.strip(),
            gone=self._gone and outcome.status == "unreadable",
        )
        return record, scene

    def more(self, kind: str, record: Record, files: Triple) -> Result:
        """The `thermal` or `night` bands of the files that `day` chose."""
        self._gone = False
        outcome, scene = self._try(kind, record, files)
        gone = record.gone or self._gone
        return replace(record, status=outcome.status, reason=outcome.reason, gone=gone), scene

    def _try(self, kind: str, entry: Entry, files: Triple) -> tuple[Outcome, StoredScene | None]:
        """With no checksum, only a second transfer tells a bad file from a bad connection."""
        try:
            outcome, scene = self._once(kind, entry, files)
            doubted = list(filter(self._scratch.is_unchecked, files.values()))
            if outcome.status == "unreadable" and doubted:
                self._scratch.discard([url for url in doubted if url in outcome.reason] or doubted)
                outcome, scene = self._once(kind, entry, files)
        except GoneError as error:
            self._gone = True
            return Outcome("unreadable", str(error)), None
        return outcome, scene

    def _once(self, kind: str, entry: Entry, files: Triple) -> tuple[Outcome, StoredScene | None]:
        granule = Granule(entry.scene, entry.platform or "", self._scratch.all_local(files))
        outcome, scene = try_granule(
            granule, self._target, PARTS[kind], skip_night=kind == "scenes"
        )
        return outcome._replace(reason=self._scratch.in_words(outcome.reason)), scene


def fetch_for_all(listing: FileList, area: Region, doy_bin: str, scratch: Scratch) -> Intake:
    """Ingest the granules that are URLs: all their bands, for all areas, so as to fetch them once.

    Returns this area's intake of scenes.
    """
    areas = []
    for store, region in [(listing.store, area), *listing.shared_with]:
        its_list, provenance = listing._replace(store=store), Provenance({"area": region})
        intakes = {kind: Intake(its_list, kind, doy_bin, provenance) for kind in _STORING_ORDER}
        areas.append((AreaReader(region, scratch), intakes))
    own = areas[0][1]["scenes"]
    remote = [each for each in listing.entries if any(map(is_remote, each.signatures))]
    own.take(remote, lambda some: _ingest_for(areas, scratch.each(some, own.likeliest_files)))
    return own


def _ingest_for(
    areas: list[tuple[AreaReader, dict[str, Intake]]], arriving: Iterable[Entry]
) -> None:
    results = {intake: list[Result]() for _, intakes in areas for intake in intakes.values()}

    def store(batch: str) -> None:
        for intake, waiting in results.items():
            if waiting:
                intake.store(batch, waiting)
                waiting.clear()

    for batch, entries in groupby(arriving, lambda entry: batch_of(entry.scene)):
        for entry in entries:
            for reader, intakes in areas:
                if not intakes["scenes"].wants(entry):
                    continue
                record, scene = reader.day(entry)
                results[intakes["scenes"]].append((record, scene))
                if record.status in KIND_OF_MORE:
                    kind = KIND_OF_MORE[record.status]
                    results[intakes[kind]].append(reader.more(kind, record, record.files))
            held = (scene for each in results.values() for _, scene in each if scene)
            if sum(map(_bytes, held)) > _HELD_BYTES:
                store(batch)
        store(batch)


def _bytes(scene: StoredScene) -> int:
    counts = (band.counts for band in scene.bands.values())
    return sum(image.nbytes for image in (*counts, *scene.fields.values()))
