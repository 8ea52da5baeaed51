"""Which files each job of an area reads.

Only the main Snakemake process scans the archive. It saves an index and one list of files for each
job, named by the list's digest. A cluster job loads the index and its own list, and a changed list
changes the job's settings, which makes Snakemake redo it.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.atomic import write_text
from maia_cloudmask.formats.modis_names import parse_tile_name
from maia_cloudmask.planning.archive import Entry
from maia_cloudmask.planning.fingerprint import digest
from maia_cloudmask.planning.folders import signature, walk
from maia_cloudmask.planning.settings import HoldoutSettings
from maia_cloudmask.science.seasons import batch_of, doy_bin, scene_year

WATER_MAP_DAYS = 16
_INDEX = "index.json"


@dataclass
class Inventory:
    """`batches`, `water` and `kernels` (by DOY bin) hold the digests of `lists`."""

    batches: dict[str, str] = field(default_factory=dict)
    granule_counts: dict[str, int] = field(default_factory=dict)
    kernels: dict[str, str] = field(default_factory=dict)
    water: str = ""
    lists: dict[str, Any] = field(default_factory=dict)
    scenes: set[str] = field(default_factory=set)

    @classmethod
    def of(
        cls, entries: Sequence[Entry], tiles: dict[str, list[Any]], holdout: HoldoutSettings
    ) -> "Inventory":
        inventory = cls(scenes={entry["scene"] for entry in entries})
        batches = defaultdict(list)
        for entry in entries:
            batches[batch_of(entry["scene"])].append(entry)
        inventory.batches = {batch: inventory._keep(listed) for batch, listed in batches.items()}
        inventory.granule_counts = {batch: len(listed) for batch, listed in batches.items()}
        for name in sorted({*tiles, *(batch[-2:] for batch in batches)}):
            inventory.kernels[name] = inventory._keep(tiles.get(name, []))
        inventory.water = inventory._keep(_water_map_granules(entries, holdout))
        return inventory

    @classmethod
    def load(cls, folder: Path) -> "Inventory":
        return cls(**json.loads((folder / _INDEX).read_text(encoding="utf-8")))

    def index(self) -> dict[str, Any]:
        names = ("batches", "granule_counts", "kernels", "water")
        return {name: getattr(self, name) for name in names}

    def save(self, folder: Path) -> None:
        present = {path.stem: path for path in (folder / "lists").glob("*.json")}
        for name in self.lists.keys() - present.keys():
            write_text(list_path(folder, name), json.dumps(self.lists[name]))
        for name in present.keys() - self.lists.keys():
            present[name].unlink()
        write_text(folder / _INDEX, json.dumps(self.index()))

    def _keep(self, listed: list[Any]) -> str:
        name = digest(listed)
        self.lists[name] = listed
        return name


def list_path(folder: Path, name: str) -> Path:
    return folder / "lists" / f"{name}.json"


def scan_tiles(folders: Sequence[str], years: Sequence[int], skip: Path) -> dict[str, list[Any]]:
    """Each kernel tile's path and signature, by DOY bin."""
    tiles = defaultdict(list)
    found_years = set()
    for name, path in walk(folders, "kernels", skip):
        if tile := parse_tile_name(name):
            found_years.add(tile.year)
            if years[0] <= tile.year <= years[1]:
                tiles[f"{doy_bin(tile.day):02d}"].append([path, signature(path)])
    if not tiles:
        found = (
            f"they are from {min(found_years)} to {max(found_years)}, so widen `years`"
            if found_years
            else "no file is named like MCD19A3D.A2019177.h08v05.061.2023075093012.hdf"
        )
        raise InputError(f"kernels: no usable tile in {', '.join(folders)}: {found}.")
    return {name: sorted(listed, key=lambda tile: tile[0]) for name, listed in tiles.items()}


def _water_map_granules(entries: Iterable[Entry], holdout: HoldoutSettings) -> list[Entry]:
    """The earliest days' granules. Held-out ones stay out, or they would shape thresholds."""
    complete = [entry for entry in entries if "status" not in entry]
    training = [
        entry
        for entry in complete
        if scene_year(entry["scene"]) not in holdout.years and entry["scene"] not in holdout.scenes
    ]
    days = sorted({entry["scene"][:7] for entry in training})[:WATER_MAP_DAYS]
    return [entry for entry in training if entry["scene"][:7] <= days[-1]]
