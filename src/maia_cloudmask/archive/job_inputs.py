"""Which files each job of an area reads.

Only the main Snakemake process scans the archive. It saves an index, and a list of files for each
DOY bin. A cluster job loads the index and its own list. The index holds a digest of each list that
does not depend on where the files lie, and a new digest makes Snakemake redo the job.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from maia_cloudmask.archive import record_matching
from maia_cloudmask.archive.area_records import AreaRecords
from maia_cloudmask.archive.file_list import FileList
from maia_cloudmask.archive.folders import signature, walk_or_list
from maia_cloudmask.archive.links import is_remote
from maia_cloudmask.archive.record_matching import Entry
from maia_cloudmask.archive.scene_times import Known, save_known
from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.containers.digests import digest
from maia_cloudmask.core.seasons import batch_of, scene_year
from maia_cloudmask.core.typed.sections import Holdout, plain
from maia_cloudmask.sensors.modis.names import parse_tile_name, tile_entries

WATER_MAP_DAYS = 16
_INDEX = "index.json"


@dataclass
class Index:
    """`granules` and `kernels` hold digests by DOY bin."""

    granules: dict[str, str] = field(default_factory=dict)
    kernels: dict[str, str] = field(default_factory=dict)
    granule_counts: dict[str, int] = field(default_factory=dict)  # by batch
    water_scenes: list[str] = field(default_factory=list)
    water: str = ""
    unnamed: list[dict[str, str]] = field(default_factory=list)  # files whose time is unknown
    excluded: list[Entry] = field(default_factory=list)  # by the setting `exclude`
    to_fetch: dict[str, int] = field(default_factory=dict)  # by list, as of the run's start
    from_links: bool = False
    places: str = ""  # a digest of where the granules lie


@dataclass
class JobInputs:
    index: Index = field(default_factory=Index)
    lists: dict[str, FileList] = field(default_factory=dict)  # named <kind>/<DOY bin>
    scenes: set[str] = field(default_factory=set)
    new: int = 0  # scenes still to read
    lacking: int = 0  # scenes that lack a file
    kept: list[str] = field(default_factory=list)  # scenes in use whose files are gone or changed
    unread: set[str] = field(default_factory=set)  # the lists that hold something new
    scene_files: Known = field(default_factory=dict)

    @classmethod
    def load(cls, folder: Path) -> "JobInputs":
        return cls(Index(**json.loads((folder / _INDEX).read_text(encoding="utf-8"))))

    def add_granules(
        self,
        granules: FileList,
        ingested: AreaRecords,
        holdout: Holdout,
        exclude: Collection[str] = (),
    ) -> None:
        index = self.index
        index.excluded = [
            {"scene": entry["scene"], "collection": entry["collection"], "files": entry["files"]}
            for entry in granules.entries
            if entry["scene"] in exclude
        ]
        entries = [entry for entry in granules.entries if entry["scene"] not in exclude]
        granules = granules._replace(entries=entries)
        self.kept = [entry["scene"] for entry in entries if ingested.outlives_its_files(entry)]
        self.scenes = {entry["scene"] for entry in entries}
        index.from_links = bool(granules.link_files)
        index.granules = self._add("scenes", granules, ingested, ())
        self.lacking = sum(
            ingested.in_use("scenes", e).get("status") == "incomplete" for e in entries
        )
        self.new = sum(
            record_matching.needs_reading(e, ingested.of("scenes", e), ingested.keep)
            for e in entries
        )
        index.granule_counts = dict(Counter(map(batch_of, sorted(self.scenes))))
        index.places = digest(
            [[list(record_matching.present(each)), each["files"]] for each in entries]
        )
        usable = [
            e for e in entries if "status" not in e or "version" in ingested.in_use("scenes", e)
        ]
        earliest = _water_map_granules(usable, holdout)
        index.water_scenes = [entry["scene"] for entry in earliest]
        index.water = _digest("scenes", granules._replace(entries=earliest), ingested)

    def add_tiles(self, tiles: FileList, ingested: AreaRecords) -> None:
        self.index.kernels = self._add("kernels", tiles, ingested, self.index.granules)

    def save(self, folder: Path) -> None:
        for name, listing in self.lists.items():
            path, text = list_path(folder, name), json.dumps(listing._asdict(), default=plain)
            if not path.exists() or path.read_text("utf-8", "replace") != text:
                write_text(path, text)
        save_known(folder, self.scene_files)
        write_text(folder / _INDEX, json.dumps(asdict(self.index)))

    def _add(
        self, kind: str, listing: FileList, ingested: AreaRecords, also: Iterable[str]
    ) -> dict[str, str]:
        by_bin: dict[str, list[Entry]] = defaultdict(list, {name: [] for name in also})
        for entry in listing.entries:
            by_bin[doy_bin := batch_of(entry["scene"])[-2:]].append(entry)
            if not listing.disposable:
                self._note_work(kind, doy_bin, entry, ingested)
        digests = {}
        for name in sorted(by_bin):
            self.lists[f"{kind}/{name}"] = listing._replace(entries=by_bin[name])
            digests[name] = _digest(kind, self.lists[f"{kind}/{name}"], ingested)
        return digests

    def _note_work(self, kind: str, doy_bin: str, entry: Entry, ingested: AreaRecords) -> None:
        name, to_fetch = f"{kind}/{doy_bin}", self.index.to_fetch
        remote = any(map(is_remote, entry["signatures"]))
        if record_matching.needs_reading(entry, ingested.of(kind, entry), ingested.keep):
            self.unread.add(name)
            if remote:
                to_fetch[name] = 1 + to_fetch.get(name, 0)
        for each in (kind, "thermal", "night") if remote else ():
            if any(map(record_matching.may_mend, ingested.of(each, entry)[-1:])):
                to_fetch.setdefault(f"{each}/{doy_bin}", 0)  # asking again takes a connection


def list_path(folder: Path, name: str) -> Path:
    return folder / "lists" / f"{name}.json"


def scan_tiles(folders: Sequence[str], years: Sequence[int], skip: Path) -> tuple[list[Entry], str]:
    """The tiles within `years`, and if there is none, why."""
    signatures, found_years = {}, set()
    for name, path in walk_or_list(folders, "kernels", skip):
        if tile := parse_tile_name(name):
            found_years.add(tile.year)
            if years[0] <= tile.year <= years[1]:
                signatures[path] = signature(path)
    found = (
        f"they are from {min(found_years)} to {max(found_years)}, so widen `years`"
        if found_years
        else "no file is named like MCD19A3D.A2019177.h08v05.061.2023075093012.hdf"
    )
    problem = "" if signatures else f"kernels: no usable tile in {', '.join(folders)}: {found}."
    return tile_entries(signatures), problem


def _digest(kind: str, listing: FileList, ingested: AreaRecords) -> str:
    if listing.disposable:
        return digest([entry["scene"] for entry in listing.entries])
    return digest(
        [record_matching.identity(e, ingested.of(kind, e), ingested.keep) for e in listing.entries]
    )


def _water_map_granules(entries: Iterable[Entry], holdout: Holdout) -> list[Entry]:
    """The earliest days' granules. Held-out ones stay out, or they would shape thresholds."""
    training = [
        entry
        for entry in entries
        if scene_year(entry["scene"]) not in holdout.years and entry["scene"] not in holdout.scenes
    ]
    days = sorted({entry["scene"][:7] for entry in training})[:WATER_MAP_DAYS]
    return [entry for entry in training if entry["scene"][:7] <= days[-1]]
