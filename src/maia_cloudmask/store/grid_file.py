"""Grids from JPL's `Grids_<country>_<city>.h5` or MAIA's products, and the grid of an area."""

from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.grids.grid import Grid, Projected, equal_area_grid
from maia_cloudmask.core.typed.sections import Box, Gridded, GridFile, Native, Region
from maia_cloudmask.errors import InputError
from maia_cloudmask.store import maia_grid

MAX_CELLS = 2000 * 2000
_LATITUDE, _LONGITUDE = "Geolocation/Latitude", "Geolocation/Longitude"


def grid_of(area: Gridded) -> Grid:
    if isinstance(area, Box):
        return equal_area_grid(area.centre, area.size_km)
    with hdf5.open_file(Path(area.grid_file)) as file:
        return read_grid(file)


def area_grid(area: Region) -> Grid | None:
    return None if isinstance(area, Native) else grid_of(area)


def travelling_grid(area: Region) -> Grid | None:
    """A grid from a file is saved with what is trained on it. Any other follows from settings."""
    return grid_of(area) if isinstance(area, GridFile) else None


def has_grid(file: Any) -> bool:
    return _LATITUDE in file


def read_grid(file: Any, gaps: bool = False) -> Grid:
    """With `gaps`, some cells may have no position, as those of a scene may."""
    is_product = not has_grid(file) and maia_grid.POSITION[0] in file
    names = maia_grid.POSITION if is_product else (_LATITUDE, _LONGITUDE)
    for name in names:
        if np.prod(getattr(file.get(name), "shape", None) or 0, dtype=float) > MAX_CELLS:
            raise InputError(f"{file.filename} has a grid over the limit of {MAX_CELLS:,} cells.")
    latitude, longitude = (hdf5.read(file, name).astype(float) for name in names)
    if latitude.ndim != 2 or latitude.shape != longitude.shape or not latitude.size:
        raise InputError(
            f"{file.filename} must hold latitude and longitude as 2-D arrays of one shape, "
            f"not {latitude.shape} and {longitude.shape}."
        )
    placed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    if not (placed | (gaps & np.isnan(latitude + longitude))).all():
        raise InputError(f"{file.filename} has cells without a valid latitude and longitude.")
    if is_product:
        return maia_grid.product_grid(file, latitude, longitude)
    if "Geolocation/x" not in file:
        return Grid(latitude, longitude)
    x, y = (hdf5.read(file, f"Geolocation/{axis}", MAX_CELLS) for axis in "xy")
    crs_wkt = hdf5.text(file["Geolocation"], "crs_wkt")
    if (*y.shape, *x.shape) != latitude.shape or x.ndim != 1 or not np.isfinite([*x, *y]).all():
        raise InputError(f"{file.filename} must hold an x for each column and a y for each row.")
    if not _is_crs(crs_wkt):
        raise InputError(f"{file.filename} has x and y, but no valid `crs_wkt` attribute.")
    return Grid(latitude, longitude, Projected(crs_wkt, x, y))


def _is_crs(wkt: str) -> bool:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        CRS.from_wkt(wkt)
    except (CRSError, UnicodeError):
        return False
    return True


def write_grid(file: Any, grid: Grid) -> None:
    hdf5.store(file, _LATITUDE, grid.latitude)
    hdf5.store(file, _LONGITUDE, grid.longitude)
    if projected := grid.projected:
        file["Geolocation/x"], file["Geolocation/y"] = projected.x, projected.y
        file["Geolocation"].attrs["crs_wkt"] = projected.crs_wkt


def grid_extent(path: Path) -> dict[str, list[Any]]:
    """The centre of a file's grid, and the size in km of a box around it that holds every cell."""
    with hdf5.open_file(path) as file:
        grid = read_grid(file)
    cells = sphere.unit_vectors(grid.latitude, grid.longitude).reshape(-1, 3)
    centre = sphere.latitude_longitude(cells.mean(axis=0))
    east, north, _ = sphere.local_axes(*centre)
    reach = (np.abs(cells @ axis).max() * sphere.EARTH_RADIUS_KM for axis in (east, north))
    return {
        "centre": [round(float(angle), 4) for angle in centre],
        "size_km": [int(2 * km) + 2 for km in reach],
    }
