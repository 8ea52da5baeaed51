"""Which files a configuration needs, and where each belongs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from maia_cloudmask.core.grid import Grid
from maia_cloudmask.core.seasons import doy_bin
from maia_cloudmask.download.earthdata import Box, Remote, search
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.plan import AreaPlan
from maia_cloudmask.planning.settings import Settings
from maia_cloudmask.sensors.modis.names import (
    RADIANCE,
    ROLES,
    parse_granule_name,
    parse_tile_name,
    product_name,
)
from maia_cloudmask.store.grid_file import area_grid
from maia_cloudmask.surface.sinusoidal import project, tiles_under

_NO_POSITION = "A native area has no position to search by. Give areas that have one."
SWATHS = {"version": "6.1", "provider": "LAADS"}
KERNELS = {"product": "MCD19A3D", "version": "061", "provider": "LPCLOUD"}


@dataclass
class Catalogue:
    files: dict[Path, Remote] = field(default_factory=dict)
    incomplete: set[str] = field(default_factory=set)  # scenes of which NASA lacks a file

    def add(self, area: AreaPlan, year: int) -> None:
        settings, grid = area.settings, area_grid(area.region)
        if grid is None:
            raise InputError(_NO_POSITION)
        for scene, triple in _daylit_scenes(settings.platform, year, bounding_box(grid)).items():
            if len(triple) < len(ROLES):
                self.incomplete.add(scene)
                continue
            for role, remote in triple.items():
                folder = Path(settings.granules[0], product_name(role, settings.platform))
                self.files[folder / scene[:4] / scene[4:7] / remote.name] = remote
        for remote in _tiles(grid, year) if area.source == "klid" else ():
            self.files[Path(settings.kernels[0], "MCD19A3D", str(year), remote.name)] = remote


def searches(settings: Settings) -> list[tuple[AreaPlan, int]]:
    areas = [AreaPlan(area, settings) for area in settings.areas]
    if not settings.granules:
        raise InputError("Set `granules` to the folder that the granules shall go to.")
    if any(area.area.native for area in areas):
        raise InputError(_NO_POSITION)
    if not settings.kernels and any(area.source == "klid" for area in areas):
        raise InputError(
            "Set `kernels` to the folder that the tiles shall go to, or `surface: {source: flags}`."
        )
    first, last = settings.years
    return [(area, year) for area in areas for year in range(first, last + 1)]


def bounding_box(grid: Grid) -> Box:
    """Across the date line, west is the greater."""
    middle = grid.longitude[tuple(size // 2 for size in grid.shape)]
    eastwards = (grid.longitude - middle + 180) % 360 - 180
    west, east = ((middle + edge + 180) % 360 - 180 for edge in (eastwards.min(), eastwards.max()))
    return float(west), float(grid.latitude.min()), float(east), float(grid.latitude.max())


def _daylit_scenes(platform: str, year: int, box: Box) -> dict[str, dict[str, Remote]]:
    scenes: dict[str, dict[str, Remote]] = defaultdict(dict)
    for role in ROLES:
        found = search(product_name(role, platform), year=year, box=box, **SWATHS)
        named = [(name, remote) for remote in found if (name := parse_granule_name(remote.name))]
        for name, remote in sorted(named, key=lambda pair: pair[0].rank):  # the newest wins
            if name.role == role and name.scene.startswith(str(year)):
                scenes[name.scene][role] = remote
    return {
        scene: triple
        for scene, triple in scenes.items()
        if not triple.get(RADIANCE, next(iter(triple.values()))).night
    }


def _tiles(grid: Grid, year: int) -> Iterator[Remote]:
    """The last day of each DOY bin, for each tile under the area."""
    needed = tiles_under(*project(grid.latitude, grid.longitude))
    found = search(year=year, box=bounding_box(grid), **KERNELS)
    named = [(name, remote) for remote in found if (name := parse_tile_name(remote.name))]
    yield from {
        (name.h, name.v, doy_bin(name.day)): remote
        for name, remote in sorted(named, key=lambda pair: pair[0])
        if (name.h, name.v) in needed and name.year == year
    }.values()
