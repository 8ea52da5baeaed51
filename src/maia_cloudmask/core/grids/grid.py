"""Target-area grids: equal-area cells of 1 km, row 0 to the north."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.layers import Array

CELL_METRES = 1000.0
# Closer than this, Albers's cone is too near to a cylinder to compute.
_EQUATOR_DEGREES = 0.01
_EVEN = 0.08  # a search by rows and columns then errs by well under a percent
_SAMPLED = 12  # rows, and columns


@dataclass(frozen=True)
class Projected:
    """The map coordinates of each column and row, in the projection's own unit."""

    crs_wkt: str
    x: Array
    y: Array


@dataclass(frozen=True)
class Grid:
    """Cell centres in degrees."""

    latitude: Array
    longitude: Array
    projected: Projected | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.latitude.shape

    @cached_property
    def spacing_km(self) -> tuple[float, float]:
        """The median distance between rows, and between columns; 0 where it cannot be told."""
        return self._median_step_km(1, 0), self._median_step_km(0, 1)

    def sample(self) -> "Grid":
        """A few cells from all over, which are enough to tell two grids apart."""
        some = np.ix_(*(np.linspace(0, size - 1, _SAMPLED, dtype=int) for size in self.shape))
        return Grid(self.latitude[some], self.longitude[some])

    def coincides(self, other: "Grid") -> bool:
        """Whether the two have the same cells in the same order, to a fraction of a cell."""
        if self is other or self.shape != other.shape:
            return self is other
        here, there = (
            sphere.unit_vectors(each.latitude.astype(float), each.longitude.astype(float))
            for each in (self.sample(), other.sample())
        )
        apart = np.linalg.norm(here - there, axis=-1) * sphere.EARTH_RADIUS_KM
        apart = apart[np.isfinite(apart)]
        return bool(apart.size and apart.max() <= max(0.25 * min(self.spacing_km), 0.002))

    @cached_property
    def points_km(self) -> Array:
        """(3, rows, columns): the cells in space, from one of them so that float32 will do."""
        cells = sphere.unit_vectors(self.latitude.astype(float), self.longitude.astype(float))
        known = cells[np.isfinite(cells[..., 0])]
        cells -= known[len(known) // 2] if len(known) else 0
        return np.ascontiguousarray(np.moveaxis(cells, -1, 0) * sphere.EARTH_RADIUS_KM, np.float32)

    @cached_property
    def is_even(self) -> bool:
        """Whether its cells are rectangles of nearly one size."""
        if min(self.shape) < 2 or np.isnan(self.points_km).any():
            return False
        down, across = np.diff(self.points_km, axis=1)[..., 1:], np.diff(self.points_km)[:, 1:]
        height, width = np.linalg.norm(down, axis=0), np.linalg.norm(across, axis=0)
        alike = all(0 < each.max() <= (1 + _EVEN) * each.min() for each in (height, width))
        return alike and bool((np.abs((down * across).sum(axis=0)) <= _EVEN * height * width).all())

    def _median_step_km(self, down: int, across: int) -> float:
        ends = self.shape[0] - down, self.shape[1] - across
        if min(ends) < 1:
            return 0.0
        rows, columns = np.ix_(*(np.linspace(0, end - 1, _SAMPLED, dtype=int) for end in ends))
        here, there = (
            sphere.unit_vectors(self.latitude[at].astype(float), self.longitude[at].astype(float))
            for at in ((rows, columns), (rows + down, columns + across))
        )
        steps = np.linalg.norm(here - there, axis=-1) * sphere.EARTH_RADIUS_KM
        return float(np.median(steps[np.isfinite(steps)])) if np.isfinite(steps).any() else 0.0

    def farthest_km(self, other: "Grid") -> float:
        """How far apart the same cell lies, at most, in two grids of one shape."""
        here, there = (sphere.unit_vectors(g.latitude, g.longitude) for g in (self, other))
        return float(np.linalg.norm(here - there, axis=-1).max() * sphere.EARTH_RADIUS_KM)


def area_projection(latitude: float, longitude: float) -> Any:
    """Albers on WGS84 with standard parallels 2 degrees either side of the centre."""
    import pyproj  # slow to import, and most jobs need no projection

    common = f"+lon_0={longitude} +datum=WGS84 +units=m"
    if abs(latitude) < _EQUATOR_DEGREES:
        cylinder = f"+proj=cea +lat_ts=2 {common}"
        northing = pyproj.Proj(cylinder)(longitude, latitude)[1]
        return pyproj.Proj(f"{cylinder} +y_0={-northing}")
    parallels = f"+lat_1={latitude - 2} +lat_2={latitude + 2}"
    return pyproj.Proj(f"+proj=aea +lat_0={latitude} {parallels} {common}")


def equal_area_grid(centre: Sequence[float], size_km: Sequence[int]) -> Grid:
    """The grid around (latitude, longitude), of (east-west, north-south) kilometres."""
    columns, rows = size_km
    x = (np.arange(columns) - (columns - 1) / 2) * CELL_METRES
    y = ((rows - 1) / 2 - np.arange(rows)) * CELL_METRES
    projection = area_projection(*centre)
    longitude, latitude = projection(*np.meshgrid(x, y), inverse=True)
    return Grid(latitude, longitude, Projected(projection.crs.to_wkt(), x, y))
