"""Each cell's latest clear views. Their number is bounded, however many years there are."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.grid import Grid
from maia_cloudmask.core.label import CLASS_NAMES
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.observables import spatial_variability
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.seasons import bins_around
from maia_cloudmask.store import hdf5
from maia_cloudmask.store.grid_file import write_grid
from maia_cloudmask.store.hdf5_images import read_image, store_image
from maia_cloudmask.store.provenance import Provenance

BANDS = ("blue", "green", "red", "nir")
ENOUGH = 6  # views; a cell with fewer draws on the neighbouring DOY bins
_IMAGES = (*BANDS, "svi", "cirrus", "solar_zenith", "view_zenith", "azimuth_difference")
_MOST, _VALUES = 24, 6_000_000  # a large area keeps fewer views, to keep to this many of each image
_PROBABLY_CLEAR = CLASS_NAMES.index("probably_clear")


@dataclass
class ClearViews:
    images: dict[str, Array]  # float16 (views, cells), filled from the first; NaN after that
    count: Array  # (cells,): how many views are held
    flags: Array  # (rows, columns) of surface flags, from the view nearest to nadir
    height: Array  # (cells,) of metres, NaN where unknown

    def geometry(self, cells: Array | slice = slice(None)) -> Geometry:
        sun, view, azimuth = (self.values(name, cells) for name in _IMAGES[-3:])
        return Geometry(sun, view, np.zeros_like(sun), azimuth)

    def values(self, name: str, cells: Array | slice = slice(None)) -> Array:
        return self.images[name][: max(self.count.max(), 1), cells].astype(np.float32)

    def borrow(self, other: "ClearViews") -> None:
        """Add the other's views to the cells that have too few."""
        thin = self.count < ENOUGH
        for view in range(other.count.max()):
            cells = np.flatnonzero(thin & (view < other.count) & (self.count < self.capacity))
            for name, stack in self.images.items():
                stack[self.count[cells], cells] = other.images[name][view, cells]
            self.count[cells] += 1
        np.copyto(self.flags, other.flags, where=self.flags < 0)
        np.copyto(self.height, other.height, where=np.isnan(self.height))

    @property
    def capacity(self) -> int:
        return len(self.images["red"])


class View(NamedTuple):
    """What one scene can teach."""

    images: dict[str, Array]  # float16, of the `cells` alone
    cells: Array  # flat indices
    flags: Array
    view_zenith: Array
    height: Array | None


def view_of(scene: Scene) -> View:
    """Snow is left out, and so is what the label doubts."""
    geometry = scene.geometry
    clear = scene.labelled_day & (scene.label.classes >= _PROBABLY_CLEAR) & ~scene.snow
    cells = np.flatnonzero(clear & np.isfinite(scene.brf["red"])).astype(np.int32)
    given = {**scene.brf, "svi": spatial_variability(scene.brf["red"])}
    images = {
        name: (given[name] if name in given else getattr(geometry, name)).take(cells)
        for name in _IMAGES
    }
    halves = {name: image.astype(np.float16) for name, image in images.items()}
    return View(halves, cells, scene.flags, geometry.view_zenith, scene.height)


def gather_views(views: Iterable[View], shape: tuple[int, ...]) -> ClearViews:
    """From scenes in order of time."""
    size = shape[0] * shape[1]
    capacity = int(np.clip(_VALUES // size, ENOUGH, _MOST))
    images = {name: np.full((capacity, size), np.nan, np.float16) for name in _IMAGES}
    seen, height = np.zeros(size, np.intp), np.full(size, np.nan, np.float32)
    flags, nadir = np.full(shape, -1, np.int8), np.full(shape, np.inf, np.float32)
    for view in views:
        nearer = (view.flags >= 0) & (view.view_zenith < nadir)
        flags[nearer], nadir[nearer] = view.flags[nearer], view.view_zenith[nearer]
        if view.height is not None:
            np.copyto(height, view.height.ravel(), where=np.isnan(height))
        slots = seen[view.cells] % capacity * size + view.cells
        for name, stack in images.items():
            stack.put(slots, view.images[name])
        seen[view.cells] += 1
    return ClearViews(images, np.minimum(seen, capacity), flags, height)


def write_views(
    path: Path, views: ClearViews, provenance: Provenance, grid: Grid | None = None
) -> None:
    with hdf5.create(path, "clear views", provenance) as file:
        file.attrs["capacity"] = views.capacity
        for name, stack in views.images.items():
            store_image(file, name, stack[: max(views.count.max(), 1)].view(np.uint16))
        for name in ("count", "flags", "height"):
            store_image(file, name, getattr(views, name))
        if grid is not None:
            write_grid(file, grid)


def read_views(path: Path) -> ClearViews:
    with hdf5.open_file(path) as file:
        count, flags, height = (read_image(file, name) for name in ("count", "flags", "height"))
        images = {}
        for name in _IMAGES:
            held = read_image(file, name).view(np.float16)
            images[name] = np.full((file.attrs["capacity"], count.size), np.nan, np.float16)
            images[name][: len(held)] = held
    return ClearViews(images, count, flags, height)


def views_around(paths: Sequence[Path], doy_bin: int) -> tuple[ClearViews, Provenance]:
    """A DOY bin's views, and where they are few, those of the nearest. Files are named by bin."""
    by_bin = {int(path.stem): path for path in paths}
    nearest, *others = (by_bin[each] for each in bins_around(by_bin, doy_bin))
    views, provenance = read_views(nearest), hdf5.read_provenance(nearest)
    for path in others:
        if (views.count < ENOUGH).any():
            views.borrow(read_views(path))
            provenance = hdf5.read_provenance(path).merged(provenance)
    return views, provenance
