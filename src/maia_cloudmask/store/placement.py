"""Where the maps of an HDF5 file lie, in terms that xarray and GDAL read."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.containers.dimensions import add_axis, describe, lay_on
from maia_cloudmask.core.grids.grid import Grid

_DEGREES = {"Longitude": "degrees_east", "Latitude": "degrees_north"}


def name_grid_axes(file: Any, grid: Grid) -> None:
    """For a file in which `write_grid` has put the grid."""
    group = file["Geolocation"]
    axes = _add_axes(group, grid)
    for name, units in _DEGREES.items():
        lay_on(group[name], axes, standard_name=name.lower(), units=units)


def place(image: Any, grid: Grid, **attributes: Any) -> None:
    """By CF, for the one map of a group, in a file that has been through `name_grid_axes`."""
    lay_on(image, _add_axes(image.parent, grid), **attributes)
    if grid.projected is None:
        describe(image, {"coordinates": " ".join(f"/Geolocation/{name}" for name in _DEGREES)})
        return
    import pyproj  # slow to import, and most jobs need no projection

    crs = image.parent.create_dataset("crs", data=np.int32(0))
    describe(crs, pyproj.CRS(grid.projected.crs_wkt).to_cf())
    describe(image, {"grid_mapping": "crs"})


def write_sidecar(path: Path, images: Iterable[str], grid: Grid) -> None:
    """GDAL gives a .h5 file to its HDF5 driver, which ignores CF but heeds <file>.aux.xml."""
    sidecar, projected = path.with_name(f"{path.name}.aux.xml"), grid.projected
    if projected is None or not (_is_even(projected.x) and _is_even(projected.y)):
        sidecar.unlink(missing_ok=True)
        return
    x, y = projected.x, projected.y
    width, height = x[1] - x[0], y[1] - y[0]
    transform = (x[0] - width / 2, width, 0, y[0] - height / 2, 0, height)
    root = Element("PAMDataset")
    for image in images:
        about = SubElement(SubElement(root, "Subdataset", name=f"//{image}"), "PAMDataset")
        SubElement(about, "SRS").text = projected.crs_wkt
        SubElement(about, "GeoTransform").text = ", ".join(str(float(v)) for v in transform)
    write_text(sidecar, tostring(root, "unicode") + "\n")


def _is_even(metres: Any) -> bool:
    return metres.size > 1 and bool(np.allclose(np.diff(metres), metres[1] - metres[0]))


def _add_axes(group: Any, grid: Grid) -> tuple[str, str]:
    if grid.projected is None:  # `x` and `y` would promise a projection
        for name, size in zip(("row", "col"), grid.shape, strict=True):
            add_axis(group, name, np.arange(size, dtype=np.int32))
        return "row", "col"
    import pyproj  # slow to import, and most jobs need no projection

    crs = pyproj.CRS(grid.projected.crs_wkt)
    metres = crs.axis_info[0].unit_conversion_factor
    for axis, angle, towards in (("y", "latitude", "north"), ("x", "longitude", "east")):
        group.pop(axis, None)
        name, units = f"projection_{axis}_coordinate", "m" if metres == 1 else f"{metres} m"
        if crs.is_geographic:
            name, units = angle, f"degrees_{towards}"
        values = getattr(grid.projected, axis)
        add_axis(group, axis, values, standard_name=name, units=units, axis=axis.upper())
    return "y", "x"
