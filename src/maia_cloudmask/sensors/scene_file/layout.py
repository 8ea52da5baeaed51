"""Which of a Dataset's dimensions are the times, the rows and the columns."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import xarray as xr

from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.scene_file.form import MAX_PIXELS, MAX_SIDE, POSITION
from maia_cloudmask.sensors.scene_file.times import Variables, time_dimension

# A dimension's name, or its coordinate's axis, standard name or units.
_ROWS = {"y", "lat", "latitude", "rlat", "northing", "row", "rows", "line", "lines"}
_ROWS |= {"projection_y_coordinate", "grid_latitude", "degrees_north"}
_COLUMNS = {"x", "lon", "longitude", "rlon", "easting", "col", "cols", "column", "columns"}
_COLUMNS |= {"projection_x_coordinate", "grid_longitude", "degrees_east"}
_MAX_CHUNK_BYTES = 2**30


@dataclass(frozen=True)
class Layout:
    time: Hashable | None
    rows: Hashable
    columns: Hashable
    shape: tuple[int, int]

    def check(self, name: object, variable: xr.Variable, source: object) -> None:
        """Before it is read, so that a small file cannot ask for all the memory."""
        ours = (self.time, self.rows, self.columns)
        others = [size for d, size in variable.sizes.items() if d not in ours]
        repeated = len(set(variable.dims)) < variable.ndim
        if set(others) - {1} or repeated or variable.dtype.kind not in "biuf":
            raise UnreadableFileError(
                f"{source} must hold `{name}` as numbers on the dimensions of `red`."
            )
        chunk = math.prod(variable.encoding.get("chunksizes") or ()) * variable.dtype.itemsize
        if chunk > _MAX_CHUNK_BYTES and not variable._in_memory:
            raise UnreadableFileError(f"{source} has chunks over the limit of 1 GiB in `{name}`.")

    def arranged(self, values: Array, dimensions: tuple[Hashable, ...]) -> Array:
        """A view on (time, rows, columns), of length 1 on those that it lacks."""
        ours = (self.time, self.rows, self.columns)
        order = [dimensions.index(d) for d in ours if d in dimensions]
        order += [axis for axis, d in enumerate(dimensions) if d not in ours]
        shape = [values.shape[dimensions.index(d)] if d in dimensions else 1 for d in ours]
        return values.transpose(order).reshape(shape)


def layout_of(variables: Variables, source: object) -> Layout:
    time, red = time_dimension(variables), variables["red"]
    sizes = {d: size for d, size in red.sizes.items() if d != time}
    # Such as rioxarray's `band`. An image of one row keeps its rows.
    single = [d for d, size in sizes.items() if size == 1]
    for spare in sorted(single, key=lambda d: abs(_direction(variables, d))):
        if len(sizes) > 2:
            del sizes[spare]
    if len(sizes) != 2 or not red.size:
        raise UnreadableFileError(
            f"{source} has `red` of shape {red.shape}, and it must be one image, "
            "or one for each `time`."
        )
    rows, columns = sizes
    if _direction(variables, rows) > _direction(variables, columns):
        rows, columns = columns, rows
    shape = (sizes[rows], sizes[columns])
    if math.prod(shape) > MAX_PIXELS or max(shape) > MAX_SIDE:
        raise UnreadableFileError(f"{source} has {shape} pixels, over the limit of {MAX_PIXELS:,}.")
    return Layout(time, rows, columns, shape)


def _direction(variables: Variables, dimension: Hashable) -> int:
    """-1 if it is like y, 1 if it is like x, and 0 if nothing tells."""
    stated = variables[dimension].attrs if dimension in variables else {}
    words = [dimension, *(stated.get(key) for key in ("axis", "standard_name", "units"))]
    for key, names in POSITION.items():
        if any(name in variables and variables[name].dims == (dimension,) for name in names):
            words.append(key)
    for given in words:
        word = str(given).lower()
        if word in _ROWS | _COLUMNS:
            return 1 if word in _COLUMNS else -1
    return 0
