"""Geolocation at 1 km from the 5 km tie points of an A-Train subset."""

from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.grids.regrid import ROWS_PER_SCAN, TIE_POINT_STEP
from maia_cloudmask.core.layers import Array

_FIRST_TIE = 2  # tie points sit at rows and columns 2, 7, 12, ...


@dataclass(frozen=True)
class TiePoints:
    """Where a subset lies in its parent swath: each row's first column, at 1 km and at 5 km."""

    first_column: Array
    first_tie_column: Array
    columns: int

    def interpolate(self, values: Array) -> Array:
        """Bilinear in (tie rows, tie columns, components), within a scan, since scans overlap."""
        rows = np.arange(self.first_column.size)
        parent_column = self.first_column[:, None] + np.arange(self.columns)
        upper = rows // ROWS_PER_SCAN * 2

        def along(tie_row: Array) -> Array:
            place = (parent_column - _FIRST_TIE) / TIE_POINT_STEP
            place = place - self.first_tie_column[tie_row, None]
            left = np.clip(np.floor(place).astype(int), 0, values.shape[1] - 2)
            start, end = values[tie_row[:, None], left], values[tie_row[:, None], left + 1]
            return np.asarray(start + (place - left)[..., None] * (end - start))

        weight = ((rows % ROWS_PER_SCAN - _FIRST_TIE) / TIE_POINT_STEP)[:, None, None]
        result = along(upper) * (1 - weight) + along(upper + 1) * weight
        unplaced = (self.first_column < 0) | (self.first_tie_column[upper] < 0)
        result[unplaced | (self.first_tie_column[upper + 1] < 0)] = np.nan
        return np.asarray(result)

    def position(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        return sphere.latitude_longitude(self.interpolate(sphere.unit_vectors(latitude, longitude)))

    def direction(
        self, zenith: Array, azimuth: Array, latitude: Array, longitude: Array
    ) -> tuple[Array, Array]:
        """Zenith and azimuth at 1 km. As vectors they pass smoothly through nadir and the pole."""
        vectors = sphere.direction_vectors(zenith, azimuth, sphere.local_axes(latitude, longitude))
        axes = sphere.local_axes(*self.position(latitude, longitude))
        return sphere.zenith_azimuth(self.interpolate(vectors), axes)
