"""The entries that each area uses: those in the archive, and with `keep` those ingested before."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from maia_cloudmask.archive.area_records import AreaRecords
from maia_cloudmask.archive.granule_folders import FolderScan, scan_granules
from maia_cloudmask.archive.links import is_list
from maia_cloudmask.archive.record_matching import best
from maia_cloudmask.archive.records import Entry, Record
from maia_cloudmask.archive.scene_folders import scan_scenes
from maia_cloudmask.archive.scene_times import Known
from maia_cloudmask.archive.tile_folders import scan_tiles
from maia_cloudmask.core.seasons import scene_year
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file.header import PLATFORM
from maia_cloudmask.settings.schema import Settings

_KEEP = "Set `removed_granules: keep` to go on using them."
_NO_FOLDER, _NO_LIST = "Give the folders that hold your files.", "Run `mcm download --links`."
_NO_KERNELS = (
    "Surface classes need MAIAC's kernels, and `kernels` is empty. Either set `kernels` to your "
    "folders of MCD19A3 or MCD19A3D tiles, or set `surface: {source: composite}` to take them "
    "from the scenes' own clear sky, or `surface: {source: flags}` for land and desert only. "
    "`methods: [clear-sky]` needs no surface classes."
)


class Selection:
    """The folders are listed once, for all areas."""

    def __init__(
        self, settings: Settings, ingested: Sequence[AreaRecords], warnings: list[str], known: Known
    ) -> None:
        """`known` is brought up to date when the scene files are listed."""
        self._settings, self._warnings, self._known = settings, warnings, known
        self._missing: dict[str, Path] = {}
        stored = (r for each in ingested for some in each.records["scenes"].values() for r in some)
        self._scene_files = [record for record in stored if record.platform == PLATFORM]
        self._by_files = bool(settings.scenes or (self._scene_files and not settings.granules))

    @cached_property
    def scan(self) -> FolderScan:
        settings, results = self._settings, Path(self._settings.results)
        if self._by_files:
            folders = self._existing("scenes", settings.scenes)
            years = self._years("scenes")
            scan = scan_scenes(folders, years, results, self._scene_files, self._known)
        else:
            folders = self._existing("granules", settings.granules)
            scan = scan_granules(folders, settings.platform, settings.years, results)
        self._warnings += scan.warnings
        return scan

    def granules(self, name: str, ingested: AreaRecords) -> list[Entry]:
        return self._entries(name, ingested, "scenes", self.scan.entries, self.scan.problem)

    def tiles(self, name: str, ingested: AreaRecords) -> list[Entry]:
        return self._entries(name, ingested, "kernels", *self._tiles)

    def check_bands(
        self,
        name: str,
        ingested: AreaRecords,
        kind: str,
        entries: Sequence[Entry],
        methods: Sequence[str],
    ) -> list[str]:
        """Say which bands can no longer be had. Returns the scenes for which they can."""
        who = " and ".join(methods)
        if self._by_files:  # all their bands are ingested at once
            if not any(ingested.in_use("scenes", entry).thermal for entry in entries):
                raise InputError(f"No scene file has `bt_11`, so take {who} out of `methods`.")
            return []
        lacking = ingested.lacking(kind, entries)
        gone = lacking.without_files
        if gone and kind == "night":
            self._warnings.append(
                f"{who} cannot be verified on {len(gone)} of {name}'s night granules, "
                f"whose thermal bands were never ingested and whose files are gone."
            )
        elif gone:
            raise InputError(
                f"The thermal bands for {who} were never ingested for {len(gone)} of "
                f"{name}'s granules, such as {gone[0]}, and their files are gone. Bring "
                f"the files back, or take {who} out of `methods`."
            )
        return lacking.with_files

    @cached_property
    def _tiles(self) -> tuple[list[Entry], str]:
        settings = self._settings
        folders = self._existing("kernels", settings.kernels)
        entries, problem = scan_tiles(folders, settings.years, Path(settings.results))
        return entries, problem if settings.kernels else _NO_KERNELS

    def _years(self, kind: str) -> range:
        settings = self._settings
        if kind == "scenes" and self._by_files and "years" not in settings.model_fields_set:
            return range(10_000)
        return range(settings.years[0], settings.years[1] + 1)

    def _existing(self, setting: str, folders: Sequence[str]) -> list[str]:
        for folder in map(Path, folders):
            if not folder.exists():
                self._missing[setting] = folder.absolute()
        return [folder for folder in folders if Path(folder).exists()]

    def _entries(
        self, name: str, ingested: AreaRecords, kind: str, entries: list[Entry], problem: str
    ) -> list[Entry]:
        noun = "granules" if kind == "scenes" and not self._by_files else kind
        platform, years = PLATFORM if self._by_files else self._settings.platform, self._years(kind)

        def wanted(record: Record) -> bool:
            return record.platform in (None, platform) and scene_year(record.scene) in years

        readable = [entry for entry in entries if entry.readable]
        gone = [r for r in ingested.absent_from(readable, kind, wanted) if r.status == "used"]
        absent = self._missing.get(noun)
        missing = f"{noun}: {absent} does not exist." if absent else ""
        if (missing or problem) and not (ingested.keep and gone):
            stored = any(map(best, ingested.records[kind].values()))
            if not (ingested.keep and stored and not problem):
                listed = noun != "scenes" and is_list(str(absent))
                cause = f"{missing} {_NO_LIST if listed else _NO_FOLDER}" if missing else problem
                if gone:
                    cause += f" {name} has {len(gone)} ingested ones. {_KEEP}"
                raise InputError(cause)
        if missing:
            self._warnings.append(f"{missing} {name} goes on with what it has ingested.")
        if kind == "scenes":
            gone = [record for record in gone if record.scene not in self._settings.exclude]
        if gone and not ingested.keep:
            what = "kernel tile" if kind == "kernels" else noun.removesuffix("s")
            if len(gone) > 1:
                what += "s"
            self._warnings.append(
                f"{len(gone)} {what} left {name}'s results because files "
                f"are gone, such as {min(record.scene for record in gone)}. What was ingested "
                f"is still stored. {_KEEP}"
            )
        if self._by_files and ingested.keep and kind == "scenes":
            self._check_times(name, gone, entries)
        return ingested.with_kept(kind, entries, wanted)

    def _check_times(self, name: str, kept: Sequence[Record], entries: Sequence[Entry]) -> None:
        """A corrected time cannot be told from a new scene under an old file name."""
        paths = {path for entry in entries for path in entry.signatures}
        sources = [(record.scene, record.files["radiance"]) for record in kept]
        twice = sorted((scene, path) for scene, path in sources if path in paths)
        if twice:
            self._warnings.append(
                f"{name} keeps scenes whose files now hold another time: {len(twice)}, such as "
                f"{twice[0][0]} from {twice[0][1]}. If the time was corrected, they count twice; "
                f"`removed_granules: drop` leaves them out."
            )
