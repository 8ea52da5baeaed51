"""Setting the archive beside what each area has ingested, before any job."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from maia_cloudmask.core.seasons import scene_year
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.archive import Archive, scan_archive
from maia_cloudmask.planning.holdings import Holdings
from maia_cloudmask.planning.inventory import scan_tiles
from maia_cloudmask.planning.settings import Settings
from maia_cloudmask.store import ledger
from maia_cloudmask.store.ledger import Entry, Record

_KEEP = "Set `removed_granules: keep` to go on using them."
_NO_KERNELS = (
    "Surface classes need MAIAC's kernels, and `kernels` is empty. Either set `kernels` to your "
    "folders of MCD19A3 or MCD19A3D tiles, or set `surface: {source: flags}` to use MOD35's "
    "coarser flags."
)


class Survey:
    """The folders are listed once, for all areas."""

    def __init__(self, settings: Settings, warnings: list[str]) -> None:
        self._settings, self._warnings = settings, warnings
        self._missing: dict[str, str] = {}

    @cached_property
    def archive(self) -> Archive:
        settings = self._settings
        folders = self._existing("granules", settings.granules)
        archive = scan_archive(folders, settings.platform, settings.years, Path(settings.results))
        self._warnings += archive.warnings
        return archive

    def granules(self, name: str, held: Holdings) -> list[Entry]:
        return self._entries(name, held, "scenes", self.archive.entries, self.archive.problem)

    def tiles(self, name: str, held: Holdings) -> list[Entry]:
        return self._entries(name, held, "kernels", *self._tiles)

    def check_bands(
        self, name: str, held: Holdings, kind: str, entries: Sequence[Entry], methods: Sequence[str]
    ) -> list[str]:
        """Say which bands can no longer be had. Returns the scenes for which they can."""
        lacking, who = held.lacking(kind, entries), " and ".join(methods)
        if lacking[False] and kind == "night":
            self._warnings.append(
                f"{who} cannot be verified on {len(lacking[False])} of {name}'s night granules, "
                f"whose thermal bands were never ingested and whose files are gone."
            )
        elif lacking[False]:
            raise InputError(
                f"The thermal bands for {who} were never ingested for {len(lacking[False])} of "
                f"{name}'s granules, such as {lacking[False][0]}, and their files are gone. Bring "
                f"the files back, or take {who} out of `methods`."
            )
        return lacking[True]

    @cached_property
    def _tiles(self) -> tuple[list[Entry], str]:
        settings = self._settings
        folders = self._existing("kernels", settings.kernels)
        entries, problem = scan_tiles(folders, settings.years, Path(settings.results))
        return entries, problem if settings.kernels else _NO_KERNELS

    def _existing(self, setting: str, folders: Sequence[str]) -> list[str]:
        for folder in (Path(folder) for folder in folders if not Path(folder).exists()):
            self._missing[setting] = f"{setting}: {folder.absolute()} does not exist."
        return [folder for folder in folders if Path(folder).exists()]

    def _entries(
        self, name: str, held: Holdings, kind: str, entries: list[Entry], problem: str
    ) -> list[Entry]:
        (first, last), noun = self._settings.years, "granules" if kind == "scenes" else kind

        def wanted(record: Record) -> bool:
            platform = record.get("platform", self._settings.platform)
            return (
                first <= scene_year(record["scene"]) <= last and platform == self._settings.platform
            )

        readable = [entry for entry in entries if "status" not in entry]
        gone = [r for r in held.absent_from(readable, kind, wanted) if r["status"] == "used"]
        missing = self._missing.get(noun)
        if (missing or problem) and not (held.keep and gone):
            stored = any(map(ledger.best, held.records[kind].values()))
            if not (held.keep and stored and not problem):
                cause = f"{missing} Give the folders that hold your files." if missing else problem
                kept = f" {name} has {len(gone)} ingested ones. {_KEEP}" * bool(gone)
                raise InputError(cause + kept)
        if missing:
            self._warnings.append(f"{missing} {name} goes on with what it has ingested.")
        if gone and not held.keep:
            what = "granule" if kind == "scenes" else "kernel tile"
            self._warnings.append(
                f"{len(gone)} {what}{'s' * (len(gone) > 1)} left {name}'s results because files "
                f"are gone, such as {min(record['scene'] for record in gone)}. What was ingested "
                f"is still stored. {_KEEP}"
            )
        return held.with_kept(kind, entries, wanted)
