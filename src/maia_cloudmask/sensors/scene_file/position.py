"""Where a scene lies on its map."""

from dataclasses import replace

import numpy as np
import xarray as xr
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from maia_cloudmask.core.grid import Grid, Projected

_SAME_PLACE_KM = 0.01


def projected(dataset: xr.Dataset, grid: Grid) -> Grid:
    """The grid with the file's map projection, if its x and y agree with the grid's corners."""
    red = dataset["red"]
    mapping = str(red.attrs.get("grid_mapping", red.encoding.get("grid_mapping")))
    if not {mapping, "x", "y"} <= dataset.variables.keys():
        return grid
    x, y = dataset["x"].values, dataset["y"].values
    if (y.shape, x.shape) != (grid.shape[:1], grid.shape[1:]):
        return grid
    corners = np.ix_([0, -1], [0, -1])
    try:
        crs = CRS.from_cf(dataset[mapping].attrs)
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        longitude, latitude = to_degrees.transform(*np.meshgrid(x[[0, -1]], y[[0, -1]]))
    except (ProjError, KeyError, TypeError, ValueError):
        return grid
    stated = Grid(grid.latitude[corners], grid.longitude[corners])
    with np.errstate(invalid="ignore"):
        agree = Grid(latitude, longitude).farthest_km(stated) < _SAME_PLACE_KM
    metres = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1
    return replace(grid, projected=Projected(crs.to_wkt(), x, y)) if agree and metres else grid
