"""Target-area grids: equal-area cells of 1 km, row 0 to the north."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from maia_cloudmask.core import sphere
from maia_cloudmask.core.layers import Array

CELL_METRES = 1000.0
# Closer than this, Albers's cone is too near to a cylinder to compute.
_EQUATOR_DEGREES = 0.01


@dataclass(frozen=True)
class Projected:
    """The map coordinates of each column and row, in metres."""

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
