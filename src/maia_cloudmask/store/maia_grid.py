"""The grid of one of MAIA's own products, whose arrays are (X, Y)."""

from typing import Any

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.grids.even_axes import even_axis
from maia_cloudmask.core.grids.grid import Grid, Projected
from maia_cloudmask.core.layers import Array

POSITION = "Geometric_Parameters/Latitude", "Geometric_Parameters/Longitude"
_MAPPING = "Albers_Equal_Area"


def product_grid(file: Any, latitude: Array, longitude: Array) -> Grid:
    """As (Y, X), like all our grids. The latitudes tell which axis is Y, so a file that another
    tool has already turned is not turned back."""
    if np.ptp(latitude, axis=1).mean() > np.ptp(latitude, axis=0).mean():
        latitude, longitude = latitude.T.copy(), longitude.T.copy()
    return Grid(latitude, longitude, _projected(file, latitude, longitude))


def _projected(file: Any, latitude: Array, longitude: Array) -> Projected | None:
    """`X_Dim` and `Y_Dim` are 125 m off, so x and y come from the positions. None unless the
    file's projection puts those in even rows and columns."""
    from pyproj import CRS, Proj  # slow to import, and most jobs need no projection
    from pyproj.exceptions import ProjError

    if _MAPPING not in file:
        return None
    try:
        crs = CRS.from_cf({name: _attribute(file[_MAPPING], name) for name in file[_MAPPING].attrs})
        x, y = Proj(crs)(longitude, latitude)
    except (ProjError, KeyError, TypeError, ValueError):
        return None
    columns, rows = even_axis(x), even_axis(y.T)
    return Projected(crs.to_wkt(), columns.centres, rows.centres) if columns and rows else None


def _attribute(holder: Any, name: str) -> str | float | list[float]:
    """netCDF stores a number as an array of one."""
    value = np.asarray(holder.attrs[name])
    return value.squeeze().tolist() if value.dtype.kind in "iuf" else hdf5.text(holder, name)  # type: ignore[no-any-return]
