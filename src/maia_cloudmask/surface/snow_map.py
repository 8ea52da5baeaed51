"""A snow map of the user's own, laid on a scene's pixels."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.grids.even_axes import even_degrees
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.own_axes import Labels, OwnAxes
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError

DEGREES = "EPSG:4326"
_SAME_PLACE_KM, _ROUNDING_KM = 0.5, 0.004  # the latter is of a longitude in float32
_UNNAMED = ("dim_", "phony_dim_")  # what xarray calls the dimensions of a bare array


@dataclass
class SnowMap:
    """`values` are 1 on snow, 0 off it and NaN where unknown. The rest say where they lie."""

    name: str
    values: Array
    axes: tuple[Array, Array] | None = None  # the y of each row, and the x of each column
    crs: CRS | None = None
    cells: Grid | None = None
    labels: Labels = field(default_factory=dict)
    _last: tuple[Grid, Array] | None = field(default=None, repr=False)

    def is_placed(self) -> bool:
        return self.crs is not None or self.cells is not None

    def shares_axes(self, own: OwnAxes | None) -> bool:
        """Whether a scene with no position takes the map by the coordinates of both its axes."""
        if own is None or own.labels.keys() != self.labels.keys():
            return False
        return all(self._cells_along(name, own) is not None for name in own.labels)

    def on(self, shape: tuple[int, ...], grid: Grid | None, own: OwnAxes | None = None) -> Array:
        """The cell that holds each pixel's centre.

        If either has no place, the map is laid by the scene's `own` axes, or else pixel for pixel.
        The scenes of a stack share their grid, and so the array that is returned.
        """
        if self._last and self._last[0] is grid:
            return self._last[1]
        laid = self._by_position(grid) if grid else None
        if grid and laid is not None:
            self._last = grid, laid
            return laid
        laid = self._by_labels(own) if own else self.values
        if laid.shape != shape:
            raise self._misfit(shape)
        return laid

    def _by_position(self, grid: Grid) -> Array | None:
        if self.cells:
            return self._turned_onto(grid, self.cells)
        if self.axes is None:
            return None
        if self.crs:
            return self._at(*self._coordinates(grid, self.crs, self.axes[1]))
        # With no projection of its own, a map may be in the scene's, if its cells are the scene's.
        for y, x in _axes_of(grid):
            if _share_cells(self.axes[0], y) and _share_cells(self.axes[1], x):
                return self._at(y[:, None], x)
        return None

    def _by_labels(self, own: OwnAxes) -> Array:
        labels = own.labels
        if labels.keys() != self.labels.keys():
            is_bare = bool(self.labels) and all(name.startswith(_UNNAMED) for name in self.labels)
            return self.values.T if is_bare and own.by_columns else self.values
        laid = self.values if list(labels) == list(self.labels) else self.values.T
        for axis, name in enumerate(labels):
            if (index := self._cells_along(name, own)) is not None:
                if (index < 0).all():
                    raise InputError(f"{self.name} covers none of the scene's {name}.")
                inside = np.expand_dims(index >= 0, 1 - axis)
                laid = np.where(inside, laid.take(index, axis), np.nan)
        return laid

    def _cells_along(self, name: str, own: OwnAxes) -> Array | None:
        """The map's cell for each pixel of one axis, if their coordinates can be compared."""
        ours, theirs = self.labels[name], own.labels[name]
        if ours is None or theirs is None or not (_is_axis(ours) and _is_axis(theirs)):
            return None
        if self.crs and not _share_cells(ours, theirs):
            return None  # the scene's may be in other units, or merely count its pixels
        return _cell(ours, theirs)

    def _turned_onto(self, grid: Grid, cells: Grid) -> Array:
        """The same pixels may be stored from the bottom up, or by columns."""
        pixels, distances = _kilometres(grid), []
        steps = [np.linalg.norm(np.diff(pixels, axis=axis), axis=-1) for axis in (0, 1)]
        spacing = min(np.fmin.reduce(step, None, initial=np.inf) for step in steps)
        near = np.clip(spacing / 2, _ROUNDING_KM, _SAME_PLACE_KM)
        for values, ours in zip(_turns(self.values), _turns(_kilometres(cells)), strict=True):
            if values.shape == grid.shape:
                apart = np.linalg.norm(ours - pixels, axis=-1)
                distances.append(np.fmax.reduce(apart, None, initial=0))
                if distances[-1] <= near:
                    return values
        if not distances:
            raise self._misfit(grid.shape)
        raise InputError(f"{self.name} is for other pixels, up to {min(distances):,.2f} km away.")

    def _misfit(self, shape: tuple[int, ...]) -> InputError:
        return InputError(
            f"{self.name} has shape {self.values.shape}, but the scene {shape}. To be "
            "resampled, the map needs x and y with a projection, or 1-D latitude and "
            "longitude, and the scene needs a position."
        )

    def _coordinates(self, grid: Grid, crs: CRS, columns: Array) -> tuple[Array, Array]:
        try:
            onto = Transformer.from_crs(DEGREES, crs, always_xy=True)
        except ProjError:
            raise InputError(f"{self.name} has a projection that cannot be understood.") from None
        x, y = onto.transform(grid.longitude.astype(float), grid.latitude.astype(float))
        if crs.is_geographic:  # the map may run from 0 to 360
            west = columns.mean() - 180
            x = (x - west) % 360 + west
        return y, x

    def _at(self, y: Array, x: Array) -> Array:
        assert self.axes
        rows, columns = _cell(self.axes[0], y), _cell(self.axes[1], x)
        inside = (rows >= 0) & (columns >= 0)
        if not inside.any():
            raise InputError(f"{self.name} covers none of the scene.")
        return np.where(inside, self.values[rows, columns], np.nan)


def _cell(centres: Array, points: Array) -> Array:
    """The index of the cell that holds each point, or -1."""
    order = centres.argsort()
    ascending = centres[order].astype(float)
    outer = 2 * ascending[[0, -1]] - ascending[[1, -2]]
    padded = np.r_[outer[0], ascending, outer[1]]
    return np.asarray(np.r_[-1, order, -1][np.searchsorted((padded[1:] + padded[:-1]) / 2, points)])


def _is_axis(centres: Array) -> bool:
    return centres.size > 1 and centres.dtype.kind in "iuf"


def _axes_of(grid: Grid) -> Iterator[tuple[Array, Array]]:
    if grid.projected:
        yield grid.projected.y, grid.projected.x
    if degrees := even_degrees(grid):
        yield degrees[0].centres, degrees[1].centres


def _share_cells(ours: Array, theirs: Array) -> bool:
    """Whether two axes overlap, and have the same centres where they do."""
    index = _cell(ours, theirs)
    apart = np.abs(ours[index] - theirs)[index >= 0]
    return apart.size > 1 and bool(apart.max() < 0.2 * np.abs(np.diff(theirs)).min())


def _kilometres(grid: Grid) -> Array:
    vectors = sphere.unit_vectors(grid.latitude.astype(float), grid.longitude.astype(float))
    return vectors * sphere.EARTH_RADIUS_KM


def _turns(image: Array) -> Iterator[Array]:
    """The eight ways to store an image, its own first."""
    for each, down, across in product((image, image.swapaxes(0, 1)), (1, -1), (1, -1)):
        yield each[::down, ::across]
