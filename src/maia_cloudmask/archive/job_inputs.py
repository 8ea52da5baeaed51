"""Which files each job of an area reads.

Only the main Snakemake process scans the archive. It saves an index, and a list of files for each
DOY bin. A cluster job loads the index and its own list. The index holds a digest of each list that
does not depend on where the files lie, and a new digest makes Snakemake redo the job.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from maia_cloudmask.archive.area_records import AreaRecords
from maia_cloudmask.archive.file_list import FileList
from maia_cloudmask.archive.links import is_remote
from maia_cloudmask.archive.record_matching import identity, may_mend
from maia_cloudmask.archive.records import Entry
from maia_cloudmask.archive.scene_times import Known, save_known
from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.containers.digests import digest
from maia_cloudmask.core.seasons import batch_of, scene_year
from maia_cloudmask.core.typed.sections import Holdout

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
        stored = json.loads((folder / _INDEX).read_text(encoding="utf-8"))
        stored["excluded"] = [Entry.from_json(each) for each in stored.get("excluded", [])]
        return cls(Index(**stored))

    def add_granules(
        self,
        granules: FileList,
        ingested: AreaRecords,
        holdout: Holdout,
        exclude: Collection[str] = (),
    ) -> None:
        index = self.index
        index.excluded = [
            Entry(scene=entry.scene, collection=entry.collection, files=entry.files)
            for entry in granules.entries
            if entry.scene in exclude
        ]
        entries = [entry for entry in granules.entries if entry.scene not in exclude]
        granules = granules._replace(entries=entries)
        self.kept = [entry.scene for entry in entries if ingested.outlives_its_files(entry)]
        self.scenes = {entry.scene for entry in entries}
        index.from_links = bool(granules.link_files)
        index.granules = self._add("scenes", granules, ingested, ())
        self.lacking = sum(ingested.in_use("scenes", e).status == "incomplete" for e in entries)
        self.new = sum(ingested.needs_reading("scenes", e) for e in entries)
        index.granule_counts = dict(Counter(map(batch_of, sorted(self.scenes))))
        index.places = digest([[list(each.present), each.files] for each in entries])
        usable = [e for e in entries if e.readable or ingested.in_use("scenes", e).is_stored]
        earliest = _water_map_granules(usable, holdout)
        index.water_scenes = [entry.scene for entry in earliest]
        index.water = _digest("scenes", granules._replace(entries=earliest), ingested)

    def add_tiles(self, tiles: FileList, ingested: AreaRecords) -> None:
        self.index.kernels = self._add("kernels", tiles, ingested, self.index.granules)

    def save(self, folder: Path) -> None:
        for name, listing in self.lists.items():
            path, text = list_path(folder, name), listing.as_text()
            if not path.exists() or path.read_text("utf-8", "replace") != text:
                write_text(path, text)
        save_known(folder, self.scene_files)
        index = asdict(self.index)
        index["excluded"] = [entry.to_json() for entry in self.index.excluded]
        write_text(folder / _INDEX, json.dumps(index))

    def _add(
        self, kind: str, listing: FileList, ingested: AreaRecords, also: Iterable[str]
    ) -> dict[str, str]:
        by_bin: dict[str, list[Entry]] = defaultdict(list, {name: [] for name in also})
        for entry in listing.entries:
            doy_bin = batch_of(entry.scene)[-2:]
            by_bin[doy_bin].append(entry)
            if not listing.disposable:
                self._note_work(kind, doy_bin, entry, ingested)
        digests = {}
        for name in sorted(by_bin):
            self.lists[f"{kind}/{name}"] = listing._replace(entries=by_bin[name])
            digests[name] = _digest(kind, self.lists[f"{kind}/{name}"], ingested)
        return digests

    def _note_work(self, kind: str, doy_bin: str, entry: Entry, ingested: AreaRecords) -> None:
        name, to_fetch = f"{kind}/{doy_bin}", self.index.to_fetch
        remote = any(map(is_remote, entry.signatures))
        if ingested.needs_reading(kind, entry):
            self.unread.add(name)
            if remote:
                to_fetch[name] = 1 + to_fetch.get(name, 0)
        if not remote:
            return
        for each in (kind, "thermal", "night"):
            records = ingested.of(each, entry)
            if records and may_mend(records[-1]):
                to_fetch.setdefault(f"{each}/{doy_bin}", 0)  # asking again takes a connection


def list_path(folder: Path, name: str) -> Path:
    return folder / "lists" / f"{name}.json"


def _digest(kind: str, listing: FileList, ingested: AreaRecords) -> str:
    if listing.disposable:
        return digest([entry.scene for entry in listing.entries])
    return digest([identity(e, ingested.of(kind, e), ingested.keep) for e in listing.entries])


def _water_map_granules(entries: Iterable[Entry], holdout: Holdout) -> list[Entry]:
    """The earliest days' granules. Held-out ones stay out, or they would shape thresholds."""
    training = [
        entry
        for entry in entries
        if scene_year(entry.scene) not in holdout.years and entry.scene not in holdout.scenes
    ]
    days = sorted({entry.scene[:7] for entry in training})[:WATER_MAP_DAYS]
    return [entry for entry in training if entry.scene[:7] <= days[-1]]
