"""The rows and columns to keep, and where they lie."""

from typing import Any

import numpy as np
import xarray as xr

from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.regrid import Window
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file.form import MAX_PIXELS
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.sensors.thinning import step_to_fit

_MARGIN_KM, _MARGIN_PIXELS = 10, 2


def window_of(area: Any, request: Request, source: object) -> Window:
    """Only what can reach the requested grid counts against the limit of size."""
    rows, columns = (range(size) for size in area.shape)
    if request.grid:
        near = _on_map(area, request.grid) if _is_map(area) else _in_swath(area, request.grid)
        if not near[0].size:
            raise InputError(f"{source} cannot be used. No pixel falls in the area.")
        rows, columns = (
            axis[max(0, int(each.min()) - _MARGIN_PIXELS) : int(each.max()) + _MARGIN_PIXELS + 1]
            for axis, each in zip((rows, columns), near, strict=True)
        )
    step = step_to_fit((len(rows), len(columns)), MAX_PIXELS, request, source)
    return slice(rows.start, rows.stop, step), slice(columns.start, columns.stop, step)


def position(area: Any, window: Window) -> xr.Dataset:
    """As a scene file states it."""
    if not _is_map(area):
        degrees = {"latitude": area.lats, "longitude": area.lons}
        return xr.Dataset({k: (("y", "x"), np.asarray(v[window])) for k, v in degrees.items()})
    x, y = area.get_proj_vectors()
    # Its remarks have degree signs, which not every netCDF library reads back.
    mapping = ((), 0, {"crs_wkt": area.crs.to_wkt().encode("ascii", "ignore").decode()})
    return xr.Dataset(coords={"y": y[window[0]], "x": x[window[1]], "crs": mapping})


def _is_map(area: Any) -> bool:
    return hasattr(area, "get_proj_vectors")


def _on_map(area: Any, grid: Grid) -> tuple[Array, ...]:
    column, row = area.get_array_coordinates_from_lonlat(grid.longitude, grid.latitude)
    seen = np.isfinite(row) & np.isfinite(column)
    return tuple(
        np.clip(each[seen], 0, size - 1)
        for each, size in zip((row, column), area.shape, strict=True)
    )


def _in_swath(area: Any, grid: Grid) -> tuple[Array, ...]:
    cells = sphere.unit_vectors(grid.latitude.astype(float), grid.longitude.astype(float))
    middle = cells[grid.shape[0] // 2, grid.shape[1] // 2]
    reach = np.nanmax(np.linalg.norm(cells - middle, axis=-1)) + _MARGIN_KM / sphere.EARTH_RADIUS_KM
    pixels = sphere.unit_vectors(np.asarray(area.lats), np.asarray(area.lons))
    return np.nonzero(np.linalg.norm(pixels - middle.astype(pixels.dtype), axis=-1) <= reach)
