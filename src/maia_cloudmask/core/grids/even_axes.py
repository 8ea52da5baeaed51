"""Telling whether cell centres are evenly spaced, though they were rounded to float32."""

from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array

_STRAY_CELLS, _MOST_ROUNDED_CELLS = 0.02, 0.4


class EvenAxis(NamedTuple):
    first: float  # the centre of the first cell
    step: float
    size: int

    @property
    def centres(self) -> Array:
        return self.first + self.step * np.arange(self.size)


def even_axis(centres: Array) -> EvenAxis | None:
    """Along the last dimension. In an image, every row must hold the same centres."""
    rows = np.atleast_2d(centres)
    if rows.shape[1] < 2 or not np.isfinite(rows).all():
        return None
    # A fit averages the rounding away, where the two ends alone would keep theirs.
    step, first = np.polyfit(np.arange(rows.shape[1]), rows[0].astype(float), 1)
    axis = EvenAxis(float(first), float(step), rows.shape[1])
    rounding = min(
        float(np.spacing(np.float32(np.abs(rows).max()))), _MOST_ROUNDED_CELLS * abs(step)
    )
    stray = np.abs(rows - axis.centres).max()
    is_even = rows[0, 0] != rows[0, -1] and stray <= _STRAY_CELLS * abs(step) + rounding
    return axis if is_even else None


def even_degrees(grid: Grid) -> tuple[EvenAxis, EvenAxis] | None:
    """The latitude of the rows and the longitude of the columns.

    The westmost longitude is from -180 to 180, and the others run on across the date line.
    """
    latitude = even_axis(grid.latitude.T)
    if latitude is None or not np.isfinite(grid.longitude).all():
        return None
    longitude = even_axis(np.unwrap(grid.longitude.astype(float), period=360))
    if longitude is None:
        return None
    turns = (longitude.centres.min() + 180 + abs(longitude.step) / 2) // 360
    return latitude, longitude._replace(first=longitude.first - 360 * float(turns))
