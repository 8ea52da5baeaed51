"""Images as a CF netCDF-4 file that xarray opens and GDAL places on the map."""

import io
import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import numpy as np
import pyproj

from maia_cloudmask._version import __version__
from maia_cloudmask.core.grid import Grid, Projected
from maia_cloudmask.core.layers import Array
from maia_cloudmask.store.atomic import write_bytes
from maia_cloudmask.store.dimensions import describe
from maia_cloudmask.store.provenance import Provenance

_CHUNK = 512
_DEGREES = {"latitude": "degrees_north", "longitude": "degrees_east"}


class Variable(NamedTuple):
    values: Array
    attributes: Mapping[str, Any]


def measured(values: Array, long_name: str, units: str, **more: str) -> Variable:
    described = {"long_name": long_name, "units": units, **more}
    return Variable(values.astype(np.float32, copy=False), described)


def flags(values: Array, long_name: str, meanings: Iterable[str], first: int = 0) -> Variable:
    names = [meaning.lower() for meaning in meanings]
    numbers = np.arange(first, first + len(names), dtype=values.dtype)
    described = {"long_name": long_name, "flag_values": numbers, "flag_meanings": " ".join(names)}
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
    attributes: Mapping[str, Any],
    provenance: Provenance,
    time: datetime | None = None,
) -> None:
    write_bytes(path, netcdf_image(variables, position, attributes, provenance, time=time))


def netcdf_image(
    variables: Mapping[str, Variable],
    position: Grid | Projected | None,
    attributes: Mapping[str, Any],
    provenance: Provenance,
    kind: str = "product",
    time: datetime | None = None,
) -> memoryview:
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        source = f"maia-cloudmask {__version__}"
        about = {"Conventions": "CF-1.10", "source": source, "history": _history(provenance)}
        describe(file, about | provenance.attributes(kind) | dict(attributes))
        file.dimensions = dict(zip("yx", next(iter(variables.values())).values.shape, strict=True))
        links = _add_position(file, position)
        if time is not None:
            _add_time(file, time)
        for name, (values, described) in variables.items():
            _add_image(file, name, Variable(values, {**described, **links}))
    return image.getbuffer()


def _history(provenance: Provenance) -> str:
    """No clock and no command line: a rerun gives the same file, and it can be shared."""
    method = provenance.settings.get("method")
    return f"Masked by maia-cloudmask {__version__}" + (f" with method {method}" if method else "")


def _add_time(file: Any, time: datetime) -> None:
    """No image lies on this dimension. It is there for xarray to stack files along."""
    file.dimensions["time"] = 1
    seconds = file.create_variable("time", ("time",), data=np.array([time.timestamp()]))
    units = {"units": "seconds since 1970-01-01 00:00:00", "calendar": "standard"}
    describe(seconds, {"standard_name": "time", "axis": "T", **units})


def _add_position(file: Any, position: Grid | Projected | None) -> dict[str, str]:
    """Returns the attributes that tie an image to it."""
    links = {}
    if isinstance(position, Grid):
        links["coordinates"] = " ".join(_DEGREES)
        for name, units in _DEGREES.items():
            degrees = measured(getattr(position, name), name, units, standard_name=name)
            _add_image(file, name, degrees)
        position = position.projected
    if position is not None:
        links["grid_mapping"] = "crs"
        describe(file.create_variable("crs", (), "i4"), pyproj.CRS(position.crs_wkt).to_cf())
        for axis in "xy":
            metres = file.create_variable(axis, (axis,), data=getattr(position, axis))
            name = f"projection_{axis}_coordinate"
            describe(metres, {"standard_name": name, "units": "m", "axis": axis.upper()})
    return links


def _add_image(file: Any, name: str, variable: Variable) -> None:
    values, described = variable.values, dict(variable.attributes)
    usual = values.dtype.type(np.nan) if values.dtype.kind == "f" else None
    created = file.create_variable(
        name,
        ("y", "x"),
        data=values,
        fillvalue=described.pop("_FillValue", usual),
        chunks=tuple(min(size, _CHUNK) for size in values.shape),
        compression="gzip",
        compression_opts=1,
        shuffle=True,
    )
    describe(created, described)
