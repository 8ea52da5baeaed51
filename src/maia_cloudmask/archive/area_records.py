"""What an area has ingested already, and so what a run must still read."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from maia_cloudmask.archive.ingested import KINDS, Store
from maia_cloudmask.archive.record_matching import (
    best,
    in_use,
    lacks_companion,
    located,
    needs_reading,
)
from maia_cloudmask.archive.records import Entry, Record
from maia_cloudmask.core.typed.sections import Box, GridFile, Region

if TYPE_CHECKING:
    from maia_cloudmask.archive.version_1 import OldFile

INGESTED = "ingested"


def grid_key(area: Region) -> str:
    """Names a grid by what fixes its cells, and not by where its file lies."""
    if isinstance(area, Box):
        return "{}_{}_{}x{}".format(*area.centre, *area.size_km)
    return f"grid_{area.grid_digest}" if isinstance(area, GridFile) else "native"


def has_scenes(area_folder: Path) -> bool:
    """On any grid. The demo's do not count."""
    return _has_ingested(area_folder, "scenes")


def has_kernels(area_folder: Path) -> bool:
    return _has_ingested(area_folder, "kernels")


def _has_ingested(area_folder: Path, kind: str) -> bool:
    segments = area_folder.glob(f"{INGESTED}/*/{kind}/*.h5")
    return any(segments) or any(_old_files(area_folder, kind))


class LackingBands(NamedTuple):
    """The names of stored scenes."""

    with_files: list[str]
    without_files: list[str]


class AreaRecords:
    """The records of an area's grid, by kind and scene. With `keep`, scenes outlive files."""

    def __init__(self, area_folder: Path, area: Region, keep: bool) -> None:
        self.store, self.keep = Store(area_folder / INGESTED / grid_key(area)), keep
        self.damaged: list[Path] = []
        self.records = {kind: self.store.records(kind, damaged=self.damaged) for kind in KINDS}
        self._area = area
        self.old_files = {
            self._segment_of(kind, old): old
            for kind in KINDS
            for old in _old_files(area_folder, kind)
            if grid_key(old.area) == grid_key(area)
        }
        for segment, old in self.old_files.items():
            if not segment.exists():
                for record in old.records:
                    self.records[segment.parent.name][record.scene].insert(0, record)

    def adopt_old_files(self) -> None:
        for segment, old in self.old_files.items():
            if not segment.exists():
                from maia_cloudmask.archive.version_1 import adopt

                adopt(old, segment, self._area)

    def of(self, kind: str, entry: Entry) -> list[Record]:
        stored = self.records[kind].get(entry.scene, ())
        return [each for each in stored if each.platform == entry.platform]

    def in_use(self, kind: str, entry: Entry) -> Record:
        return in_use(entry, self.of(kind, entry), self.keep)

    def needs_reading(self, kind: str, entry: Entry) -> bool:
        return needs_reading(entry, self.of(kind, entry), self.keep)

    def outlives_its_files(self, entry: Entry) -> bool:
        record = self.in_use("scenes", entry)
        stored = record.is_stored and record.status == "used"
        return self.keep and stored and not located(record, entry)

    def with_kept(
        self, kind: str, entries: Sequence[Entry], wanted: Callable[[Record], bool]
    ) -> list[Entry]:
        """With `keep`, the scenes of which no file is left join the archive's."""
        gone = []
        if self.keep:
            gone = [
                Entry(scene=r.scene, platform=r.platform, collection=r.collection, status="gone")
                for r in self.absent_from(entries, kind, wanted)
            ]
        return sorted([*entries, *gone], key=lambda entry: entry.scene)

    def absent_from(
        self, entries: Sequence[Entry], kind: str, wanted: Callable[[Record], bool]
    ) -> Iterator[Record]:
        listed = {entry.scene for entry in entries}
        for scene in self.records[kind].keys() - listed:
            if record := best(list(filter(wanted, self.records[kind][scene]))):
                yield record

    def lacking(self, kind: str, entries: Sequence[Entry]) -> LackingBands:
        """The stored scenes without their `thermal` or `night` bands, by whether files remain."""
        found = LackingBands([], [])
        for entry in entries:
            record = self.in_use("scenes", entry)
            wanted = record.is_stored and record.status == _STATUS_FOR[kind]
            if wanted and lacks_companion(record, entry, self.of(kind, entry)):
                scenes = found.with_files if located(record, entry) else found.without_files
                scenes.append(entry.scene)
        return found

    def _segment_of(self, kind: str, old: "OldFile") -> Path:
        return self.store.folder / kind / f"{old.path.stem}.0000-{old.tag}.h5"


_STATUS_FOR = {"thermal": "used", "night": "night"}


def _old_files(area_folder: Path, kind: str) -> Iterator["OldFile"]:
    if (area_folder / "cache" / kind).is_dir():
        from maia_cloudmask.archive.version_1 import old_files  # imports h5py

        yield from old_files(area_folder, kind)
