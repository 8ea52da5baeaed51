"""Which files a configuration needs, and where each belongs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.seasons import doy_bin
from maia_cloudmask.download.earthdata import Box, Remote, search
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.planning.estimate import gigabytes_from_lists
from maia_cloudmask.sensors.modis.names import (
    CLOUD_MASK,
    RADIANCE,
    ROLES,
    parse_granule_name,
    parse_tile_name,
    product_name,
)
from maia_cloudmask.settings.schema import Settings
from maia_cloudmask.store.grid_file import area_grid
from maia_cloudmask.surface.sinusoidal import project, tiles_under

Find = Callable[..., list[Remote]]  # a search of one area and year
_NO_POSITION = "A native area has no position to search by. Give areas that have one."
SWATHS = {"version": "6.1", "provider": "LAADS"}
KERNELS = {"product": "MCD19A3D", "version": "061", "provider": "LPCLOUD"}


@dataclass
class Catalogue:
    """`files` has those of `granules` and of `kernels`, by their place below its folder."""

    files: dict[str, dict[Path, Remote]] = field(default_factory=lambda: defaultdict(dict))
    _scenes: Counter[AreaPlan] = field(default_factory=Counter)
    withheld: Counter[str] = field(default_factory=Counter)  # records, by product and year
    _whole: set[str] = field(default_factory=set)
    _partial: set[str] = field(default_factory=set)

    @property
    def incomplete(self) -> list[str]:
        """The scenes of which NASA lacks a file."""
        return sorted(self._partial - self._whole)

    @property
    def kept_gigabytes(self) -> float:
        """By a run from lists, for all areas."""
        return sum(gigabytes_from_lists(area, count) for area, count in self._scenes.items())

    def add(self, area: AreaPlan, year: int) -> None:
        platform, grid = area.settings.platform, area_grid(area.region)
        if grid is None:
            raise InputError(_NO_POSITION)
        find = partial(self._find, year, bounding_box(grid))
        for scene, triple in _daylit_scenes(platform, year, find).items():
            if len(triple) == len(ROLES):
                self._whole.add(scene)
                self._scenes[area] += 1
                for role, remote in triple.items():
                    folder = Path(product_name(role, platform), scene[:4], scene[4:7])
                    self.files["granules"][folder / remote.name] = remote
            elif set(triple) != {CLOUD_MASK}:  # its rectangle also meets what the swath misses
                self._partial.add(scene)
        if area.source == "klid":
            for remote in _tiles(grid, year, find):
                self.files["kernels"][Path("MCD19A3D", str(year), remote.name)] = remote

    def _find(self, year: int, box: Box, product: str, version: str, provider: str) -> list[Remote]:
        found = search(product, version, provider, year, box)
        self.withheld += Counter({f"{product} of {year}": found.withheld})
        return found.files


def searches(settings: Settings) -> list[tuple[AreaPlan, int]]:
    areas = [AreaPlan(area, settings) for area in settings.areas]
    if any(area.area.native for area in areas):
        raise InputError(_NO_POSITION)
    first, last = settings.years
    return [(area, year) for area in areas for year in range(first, last + 1)]


def bounding_box(grid: Grid) -> Box:
    """Across the date line, west is the greater."""
    middle = grid.longitude[tuple(size // 2 for size in grid.shape)]
    eastwards = (grid.longitude - middle + 180) % 360 - 180
    west, east = ((middle + edge + 180) % 360 - 180 for edge in (eastwards.min(), eastwards.max()))
    return float(west), float(grid.latitude.min()), float(east), float(grid.latitude.max())


def _daylit_scenes(platform: str, year: int, find: Find) -> dict[str, dict[str, Remote]]:
    scenes: dict[str, dict[str, Remote]] = defaultdict(dict)
    for role in ROLES:
        found = find(product_name(role, platform), **SWATHS)
        named = [(name, remote) for remote in found if (name := parse_granule_name(remote.name))]
        for name, remote in sorted(named, key=lambda pair: pair[0].rank):  # the newest wins
            if name.role == role and name.scene.startswith(str(year)):
                scenes[name.scene][role] = remote
    return {
        scene: triple
        for scene, triple in scenes.items()
        if not triple.get(RADIANCE, next(iter(triple.values()))).night
    }


def _tiles(grid: Grid, year: int, find: Find) -> Iterator[Remote]:
    """The last day of each DOY bin, for each tile under the area."""
    needed = tiles_under(*project(grid.latitude, grid.longitude))
    found = find(**KERNELS)
    named = [(name, remote) for remote in found if (name := parse_tile_name(remote.name))]
    yield from {
        (name.h, name.v, doy_bin(name.day)): remote
        for name, remote in sorted(named, key=lambda pair: pair[0])
        if (name.h, name.v) in needed and name.year == year
    }.values()
