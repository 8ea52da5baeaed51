"""Each cell's latest views. Their number is bounded, however many years there are."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.hdf5_images import read_image, store_image
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.geometry import NIGHT_ZENITH, Geometry
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.label import CLASS_NAMES
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.observables import spatial_variability
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.seasons import bins_around
from maia_cloudmask.methods.clear_sky.model import MODELLED
from maia_cloudmask.methods.clear_sky.physics import Light
from maia_cloudmask.methods.clear_sky.snow import likely_snow, might_be_snow, ndsi_and_swir
from maia_cloudmask.store.grid_file import write_grid

BANDS = ("blue", "green", "red", "nir")
ANGLES = ("solar_zenith", "view_zenith", "azimuth_difference")
ENOUGH = 6  # views: the least that are kept, that water's history needs, and that `borrow` seeks
CENTRES = {band: f"{band}_centre" for band in MODELLED}  # views may be of several sensors
# `label` is 0 cloudy, 1 clear, or NaN.
_IMAGES = (*BANDS, "svi", "cirrus", "label", *ANGLES, *CENTRES.values())
LIGHTING = (*ANGLES, *CENTRES.values())
_BY_CELL = ("count", "flags", "height", "seen", "snowy")
_MOST, _VALUES = 24, 6_000_000  # a large area keeps fewer views, to keep to this many of each image
_PROBABLY_CLEAR = CLASS_NAMES.index("probably_clear")


@dataclass
class Views:
    """What the scenes of one DOY bin, of all years, have shown of each cell."""

    images: dict[str, Array]  # float16 (views, cells), filled from the first; NaN after that
    count: Array  # (cells,): how many views are held
    flags: Array  # (rows, columns) of surface flags, from the view nearest to nadir
    height: Array  # (cells,) of metres, NaN where unknown
    seen: Array  # (cells,): how many views there were, with those that are not held,
    snowy: Array  # and how many of them were of snow

    def geometry(self, cells: Array | slice = slice(None)) -> Geometry:
        sun, view, azimuth = (self.values(name, cells) for name in ANGLES)
        return Geometry(sun, view, np.zeros_like(sun), azimuth)

    def light(self, cells: Array) -> Light:
        return light_of({name: self.values(name, cells) for name in LIGHTING}, self.height[cells])

    def centres(self, band: str) -> set[float]:
        """The wavelengths at which the band was seen."""
        held = self.images[CENTRES[band]][: max(self.count.max(), 1)]
        codes = np.flatnonzero(np.bincount(held.view(np.uint16).ravel()))
        values = codes.astype(np.uint16).view(np.float16)
        return {round(float(each), 3) for each in values[np.isfinite(values)]}

    def values(self, name: str, cells: Array | slice = slice(None)) -> Array:
        return self.images[name][: max(self.count.max(), 1), cells].astype(np.float32)

    def borrow(self, other: "Views") -> None:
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


def light_of(images: Mapping[str, Array], height: Array) -> Light:
    """From the images of LIGHTING."""
    sun, view, azimuth = (images[name] for name in ANGLES)
    wavelengths: dict[str, float | Array] = dict(MODIS_WAVELENGTHS)
    for band, name in CENTRES.items():
        least, most = (end.reduce(images[name], None, initial=np.nan) for end in (np.fmin, np.fmax))
        wavelengths[band] = float(least) if least == most else images[name]  # a number is quicker
    return Light.of(Geometry(sun, view, np.zeros_like(sun), azimuth), height, wavelengths)


class View(NamedTuple):
    """What one scene can teach."""

    images: dict[str, Array]  # float16, of the `cells` alone
    cells: Array  # flat indices
    seen: Array  # from here on, images of the whole scene
    snowy: Array
    flags: Array
    view_zenith: Array
    height: Array | None


def view_of(scene: Scene) -> View:
    """Every daylit pixel that is not snow, clear or not."""
    geometry, label = scene.geometry, scene.label
    seen = (scene.types.scene_id >= 0) & (geometry.solar_zenith <= NIGHT_ZENITH)
    seen &= np.isfinite(scene.brf["red"]) & ~np.asarray(scene.withheld)
    nir = scene.brf["nir"]
    ndsi, swir = ndsi_and_swir(scene)
    snowy = seen & (scene.snow | likely_snow(ndsi, nir, swir))
    cells = np.flatnonzero(seen & ~scene.snow & ~might_be_snow(ndsi, nir)).astype(np.int32)
    is_clear = np.select([label.cloudy, label.classes >= _PROBABLY_CLEAR], [0, 1], np.nan)
    red = np.where(scene.withheld, np.float32(np.nan), scene.brf["red"])  # nor as a neighbour
    given = {**scene.brf, "svi": spatial_variability(red), "label": is_clear}
    given |= {name: getattr(geometry, name) for name in ANGLES}
    images = {name: given[name].take(cells).astype(np.float16) for name in _IMAGES if name in given}
    for band, name in CENTRES.items():
        images[name] = np.full(cells.size, scene.wavelengths[band], np.float16)
    view_zenith = geometry.view_zenith.astype(np.float16)
    return View(images, cells, seen, snowy, scene.flags, view_zenith, scene.height)


def gather_views(views: Iterable[View], shape: tuple[int, ...]) -> Views:
    """From scenes in order of time."""
    size = shape[0] * shape[1]
    capacity = int(np.clip(_VALUES // size, ENOUGH, _MOST))
    images = {name: np.full((capacity, size), np.nan, np.float16) for name in _IMAGES}
    held, seen, snowy = (np.zeros(size, np.int32) for _ in range(3))
    height = np.full(size, np.nan, np.float32)
    flags, nadir = np.full(shape, -1, np.int8), np.full(shape, np.inf, np.float32)
    for view in views:
        nearer = (view.flags >= 0) & (view.view_zenith < nadir)
        flags[nearer], nadir[nearer] = view.flags[nearer], view.view_zenith[nearer]
        if view.height is not None:
            np.copyto(height, view.height.ravel(), where=np.isnan(height))
        layers = held[view.cells] % capacity  # once a cell is full, its oldest view gives way
        slots = layers * size + view.cells
        for name, stack in images.items():
            stack.put(slots, view.images[name])
        held[view.cells] += 1
        seen += view.seen.ravel()
        snowy += view.snowy.ravel()
    return Views(images, np.minimum(held, capacity), flags, height, seen, snowy)


def write_views(path: Path, views: Views, provenance: Provenance, grid: Grid | None = None) -> None:
    with hdf5.create(path, "clear views", provenance) as file:
        file.attrs["capacity"] = views.capacity
        for name, stack in views.images.items():
            store_image(file, name, stack[: max(views.count.max(), 1)].view(np.uint16))
        for name in _BY_CELL:
            store_image(file, name, getattr(views, name))
        if grid is not None:
            write_grid(file, grid)


def read_views(path: Path) -> Views:
    with hdf5.open_file(path) as file:
        by_cell = {name: read_image(file, name) for name in _BY_CELL}
        images, shape = {}, (file.attrs["capacity"], by_cell["count"].size)
        for name in _IMAGES:
            held = read_image(file, name).view(np.float16)
            images[name] = np.full(shape, np.nan, np.float16)
            images[name][: len(held)] = held
    return Views(images, **by_cell)


def views_around(paths: Sequence[Path], doy_bin: int) -> tuple[Views, Provenance]:
    """A DOY bin's views, and where they are few, those of the nearest. Files are named by bin."""
    by_bin = {int(path.stem): path for path in paths}
    nearest, *others = (by_bin[each] for each in bins_around(by_bin, doy_bin))
    views, provenance = read_views(nearest), hdf5.read_provenance(nearest)
    for path in others:
        if (views.count < ENOUGH).any():
            views.borrow(read_views(path))
            provenance = hdf5.read_provenance(path).merged(provenance)
    return views, provenance
