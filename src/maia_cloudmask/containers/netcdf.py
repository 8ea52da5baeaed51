"""Images as a CF netCDF-4 file that xarray opens and GDAL places on the map."""

import io
import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import numpy as np
import pyproj

from maia_cloudmask._version import __version__
from maia_cloudmask.containers.atomic import write_bytes
from maia_cloudmask.containers.dimensions import Attribute, Attributes, describe
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import Grid, Projected
from maia_cloudmask.core.layers import Array

IMAGE = ("y", "x")
GRID_MAPPING = "crs"
_CHUNK = 512
_DEGREES = {"latitude": "degrees_north", "longitude": "degrees_east"}


class Variable(NamedTuple):
    values: Array
    attributes: Attributes


class Coordinate(NamedTuple):
    dimensions: tuple[str, ...]  # of `time`, `y` and `x`
    values: Array
    attributes: Attributes


def measured(values: Array, long_name: str, units: str, **more: str) -> Variable:
    described = {"long_name": long_name, "units": units, **more}
    return Variable(values.astype(np.float32, copy=False), described)


def flags(values: Array, long_name: str, meanings: Iterable[str], first: int = 0) -> Variable:
    names = [meaning.lower() for meaning in meanings]
    numbers = np.arange(first, first + len(names), dtype=values.dtype)
    described: Attributes = {
        "long_name": long_name,
        "flag_values": numbers,
        "flag_meanings": " ".join(names),
    }
    return Variable(values, described)


def flag_values(attributes: Mapping[Any, Any], usual: Iterable[int]) -> Array:
    """Those that a variable states, as numbers or as text, or else the usual ones."""
    numbers = np.ravel(attributes.get("flag_values", list(usual)))
    if numbers.dtype.kind in "SU":
        return np.array(re.findall(r"-?\d+", " ".join(numbers.astype(str))), int)
    return numbers


def write_netcdf(
    path: Path,
    variables: Mapping[str, Variable],
    position: Grid | Projected | None,
    attributes: Attributes,
    provenance: Provenance,
    time: datetime | None = None,
) -> None:
    write_bytes(path, netcdf_image(variables, position, attributes, provenance, time=time))


def netcdf_image(
    variables: Mapping[str, Variable],
    position: Grid | Projected | None,
    attributes: Attributes,
    provenance: Provenance,
    kind: str = "product",
    time: datetime | None = None,
    own: Mapping[str, Coordinate] | None = None,
) -> memoryview:
    """`own` are the input's coordinates, which replace any of the same name."""
    coordinates = position_coordinates(position) | time_coordinate(time) | dict(own or {})
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        describe(file, global_attributes(attributes, provenance, kind))
        file.dimensions = dict(zip("yx", next(iter(variables.values())).values.shape, strict=True))
        add_coordinates(file, coordinates)
        for name, (values, described) in variables.items():
            linked = {**described, **links_to(coordinates, IMAGE)}
            add_variable(file, name, IMAGE, values.dtype, linked)[...] = values
    return image.getbuffer()


def global_attributes(
    attributes: Attributes, provenance: Provenance, kind: str = "product"
) -> dict[str, Attribute]:
    """The history has no clock and no command line, so that a rerun gives the same file."""
    source, method = f"maia-cloudmask {__version__}", provenance.settings.get("method")
    history = f"Masked by {source} with method {method}" if method else f"Masked by {source}"
    about = {"Conventions": "CF-1.10", "source": source, "history": history}
    return {**about, **provenance.attributes(kind), **attributes}


def time_coordinate(time: datetime | None) -> dict[str, Coordinate]:
    """No image of a single scene lies on it. It is there for xarray to stack files along."""
    if time is None:
        return {}
    units = {"units": "seconds since 1970-01-01 00:00:00", "calendar": "standard"}
    described = {"standard_name": "time", "axis": "T", **units}
    return {"time": Coordinate(("time",), np.array([time.timestamp()]), described)}


def position_coordinates(position: Grid | Projected | None) -> dict[str, Coordinate]:
    coordinates = {}
    if isinstance(position, Grid):
        for name, units in _DEGREES.items():
            degrees = measured(getattr(position, name), name, units, standard_name=name)
            coordinates[name] = Coordinate(IMAGE, *degrees)
        position = position.projected
    if position is not None:
        mapping, axes = _in_cf_terms(position.crs_wkt)
        coordinates[GRID_MAPPING] = Coordinate((), np.zeros((), np.int32), mapping)
        for axis in "xy":
            coordinates[axis] = Coordinate((axis,), getattr(position, axis), axes[axis])
    return coordinates


def links_to(coordinates: Mapping[str, Coordinate], dimensions: tuple[str, ...]) -> dict[str, str]:
    """The attributes that tie a variable on `dimensions` to its coordinates."""
    auxiliary = [
        name
        for name, each in coordinates.items()
        if name not in (GRID_MAPPING, *each.dimensions) and set(each.dimensions) <= set(dimensions)
    ]
    links = {"coordinates": " ".join(auxiliary)} if auxiliary else {}
    if GRID_MAPPING in coordinates:
        links["grid_mapping"] = GRID_MAPPING
    return links


def add_coordinates(file: Any, coordinates: Mapping[str, Coordinate]) -> None:
    if "time" in coordinates and "time" not in file.dimensions:
        file.dimensions["time"] = coordinates["time"].values.size
    for name, (dimensions, values, described) in coordinates.items():
        if len(dimensions) > 1:
            add_variable(file, name, dimensions, values.dtype, described)[...] = values
        else:
            describe(file.create_variable(name, dimensions, data=values), described)


def add_variable(
    file: Any,
    name: str,
    dimensions: tuple[str, ...],
    dtype: np.dtype[Any],
    attributes: Attributes,
    scenes_a_chunk: int = 1,
) -> Any:
    """Compressed, and yet to be filled."""
    described = dict(attributes)
    created = file.create_variable(
        name,
        dimensions,
        dtype,
        fillvalue=described.pop("_FillValue", dtype.type(np.nan) if dtype.kind == "f" else None),
        chunks=tuple(
            min(file.dimensions[each].size, scenes_a_chunk if each == "time" else _CHUNK)
            for each in dimensions
        ),
        compression="gzip",
        compression_opts=1,
        shuffle=True,
    )
    describe(created, described)
    return created


@lru_cache(8)
def _in_cf_terms(crs_wkt: str) -> tuple[dict[str, Attribute], dict[str, dict[str, str]]]:
    """The attributes of the grid mapping, and those of x and y."""
    crs, axes = pyproj.CRS(crs_wkt), {}
    metres = crs.axis_info[0].unit_conversion_factor
    for axis, angle in (("x", "longitude"), ("y", "latitude")):
        name, units = f"projection_{axis}_coordinate", "m" if metres == 1 else f"{metres} m"
        if crs.is_geographic:
            name, units = angle, _DEGREES[angle]
        axes[axis] = {"standard_name": name, "units": units, "axis": axis.upper()}
    return crs.to_cf(), axes
