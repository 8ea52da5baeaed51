"""Nearest-neighbour regridding of a swath onto an area's grid."""

from dataclasses import dataclass

import numpy as np
from pykdtree.kdtree import KDTree

from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.grids.grid import CELL_METRES, Grid
from maia_cloudmask.core.layers import Array

SEARCH_RADIUS_KM = 2.7  # half the diagonal of the largest pixel, at the swath edge
ROWS_PER_SCAN = 10
TIE_POINT_STEP = 5
# At the swath edge, the farthest pixel lies 20 km from a tie point.
_TIE_POINT_MARGIN_KM = 30.0
_SAME_PLACE_KM = 0.002  # float32 holds a position no better

Window = tuple[slice, slice]
WHOLE: Window = (slice(None), slice(None))


@dataclass(frozen=True)
class Resampler:
    """For each cell, the flat index of its pixel in the swath's `window`, or -1."""

    window: Window
    index: Array | None = None  # None keeps the swath's own pixels

    def __call__(self, values: Array, fill: float) -> Array:
        """Regrid `values`, which cover the window."""
        if self.index is None:
            return values
        return np.append(values, values.dtype.type(fill)).take(self.index)

    def narrowed(self, columns: int) -> "Resampler":
        """The same choice of pixels, without the unused rows of a window so many `columns` wide."""
        if self.index is None:
            return self
        used = self.index >= 0
        first, last = int(self.index[used].min()) // columns, int(self.index.max()) // columns
        start = self.window[0].start or 0
        rows = slice(start + first, start + last + 1)
        return Resampler((rows, self.window[1]), np.where(used, self.index - first * columns, -1))


class Target:
    """A grid, in kilometres east, north and up from its middle."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        middle = tuple(size // 2 for size in grid.shape)
        axes = sphere.local_axes(grid.latitude[middle], grid.longitude[middle])
        self._rotation = np.stack(axes, axis=1) * sphere.EARTH_RADIUS_KM
        self._cells = self._local(grid.latitude, grid.longitude).astype(np.float32).reshape(-1, 3)
        self._low, self._high = self._cells.min(axis=0), self._cells.max(axis=0)

    def window(self, tie_latitude: Array, tie_longitude: Array) -> Window | None:
        """The 1 km rows and columns that can reach the grid, judged from 5 km positions."""
        near = self._near(self._local(tie_latitude, tie_longitude), _TIE_POINT_MARGIN_KM)
        if not near.any():
            return None
        rows, columns = np.flatnonzero(near.any(axis=1)), np.flatnonzero(near.any(axis=0))
        first_scan, last_scan = (
            int(row) * TIE_POINT_STEP // ROWS_PER_SCAN for row in rows[[0, -1]]
        )
        return (
            slice(first_scan * ROWS_PER_SCAN, (last_scan + 1) * ROWS_PER_SCAN),
            slice(int(columns[0]) * TIE_POINT_STEP, (int(columns[-1]) + 2) * TIE_POINT_STEP),
        )

    def nearest(self, latitude: Array, longitude: Array) -> Array:
        """Each cell's nearest pixel within the search radius, as a flat index, or -1."""
        pixels = self._local(latitude, longitude).astype(np.float32, copy=False).reshape(-1, 3)
        candidates = np.flatnonzero(self._near(pixels, SEARCH_RADIUS_KM))
        if not candidates.size:
            return np.full(self.grid.shape, -1, np.intp)
        tree = KDTree(pixels.take(candidates, axis=0))
        _, found = tree.query(self._cells, distance_upper_bound=SEARCH_RADIUS_KM, sqr_dists=True)
        gaps = np.flatnonzero(_narrow_gaps(found.reshape(self.grid.shape) < candidates.size))
        if gaps.size:
            reach = SEARCH_RADIUS_KM + CELL_METRES / 1000
            found[gaps] = tree.query(self._cells[gaps], distance_upper_bound=reach)[1]
        return np.asarray(np.append(candidates, -1).take(found).reshape(self.grid.shape))

    def _local(self, latitude: Array, longitude: Array) -> Array:
        vectors = sphere.unit_vectors(latitude, longitude)
        return np.asarray(vectors @ self._rotation.astype(vectors.dtype))

    def _near(self, points: Array, margin: float) -> Array:
        near = np.ones(points.shape[:-1], bool)
        for axis, (low, high) in enumerate(zip(self._low, self._high, strict=True)):
            near &= (points[..., axis] >= low - margin) & (points[..., axis] <= high + margin)
        return near


def nearest_cells(cells: Grid, pixels: Grid) -> Array:
    """The flat index of the cell under each pixel, or -1, whatever the size of either."""
    centres, points = (
        sphere.unit_vectors(grid.latitude.astype(float), grid.longitude.astype(float)).reshape(
            -1, 3
        )
        for grid in (cells, pixels)
    )
    known, placed = (np.flatnonzero(np.isfinite(each[:, 0])) for each in (centres, points))
    index = np.full(len(points), -1, np.intp)
    if known.size and placed.size:
        # Half of a cell's diagonal, with a margin for cells of uneven size.
        reach = max(0.6 * np.hypot(*cells.spacing_km), _SAME_PLACE_KM) / sphere.EARTH_RADIUS_KM
        _, found = KDTree(centres[known]).query(points[placed], distance_upper_bound=reach)
        index[placed] = np.append(known, -1).take(found)
    return index.reshape(pixels.shape)


def _narrow_gaps(covered: Array) -> Array:
    """Gaps one cell wide. Terrain opens them where it pulls the swath's edge pixels apart."""
    between = np.zeros_like(covered)
    between[1:-1] = covered[:-2] & covered[2:]
    between[:, 1:-1] |= covered[:, :-2] & covered[:, 2:]
    return np.asarray(between & ~covered)
