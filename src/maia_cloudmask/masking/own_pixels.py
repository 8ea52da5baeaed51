"""Giving a product the dimensions and coordinates of its input, so that the two line up."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from maia_cloudmask.containers.netcdf import GRID_MAPPING, IMAGE, Coordinate
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file.form import POSITION
from maia_cloudmask.sensors.scene_file.stack import Stack
from maia_cloudmask.sensors.sensor import Request


def position_moves(stack: Stack) -> bool:
    held = stack.dataset.variables
    names = [name for each in POSITION.values() for name in each if name in held]
    return any(stack.time_dimension in held[name].dims for name in names)


def lies_on(stack: Stack, grid: Grid) -> bool:
    """Whether the stack's pixels are the grid's cells. With no position, its shape decides."""
    if stack.shape != grid.shape or position_moves(stack):
        return False
    for index in range(len(stack.names)):
        scene = next(stack.scenes(Request(), [index]))
        if not isinstance(scene, InputError):
            return scene.grid is None or grid.coincides(scene.grid)
    return False


def own_coordinates(stack: Stack, on_own_pixels: bool) -> dict[str, xr.Variable]:
    """The input's coordinates that hold for its product too."""
    dataset = stack.dataset
    if any("coordinates" in each.attrs for each in dataset.variables.values()):
        dataset = dataset.set_coords(_named_coordinates(dataset))  # a file, which is not decoded
    kept = set(stack.dimensions) if on_own_pixels else set()
    if stack.time_dimension is not None:
        kept.add(stack.time_dimension)
    return {
        str(name): each.variable
        for name, each in dataset.coords.items()
        if set(each.dims) <= kept
        and (each.dims or (on_own_pixels and each.dtype.kind != "O" and name != "time"))
    }


def with_own_axes(
    product: xr.Dataset, stack: Stack, own: Mapping[str, xr.Variable], on_own_pixels: bool
) -> xr.Dataset:
    """From a product on (time,) y and x."""
    ours = _our_names(stack, on_own_pixels)
    theirs = {name: given for given, name in ours.items() if name != given}
    own = {name: each for name, each in own.items() if name not in product.data_vars}
    single_scene = stack.time_dimension is None
    for name in POSITION:
        if single_scene and name in own and name in product.coords and name not in ours:
            # A single scene's position is an image. Its values stay the input's, to the last bit.
            sizes = dict(zip(stack.dimensions, stack.shape, strict=True))
            own[name] = own[name].set_dims(sizes).copy()  # type: ignore[no-untyped-call]
    replaced = [name for name in (*own, *theirs.values()) if name in product.variables]
    product = product.drop_vars(replaced).swap_dims(theirs).assign_coords(own)
    order = [name for name in stack.dataset["red"].dims if name in ours]
    return product.transpose(*order, ...) if on_own_pixels else product


def for_file(own: Mapping[str, xr.Variable], stack: Stack) -> dict[str, Coordinate]:
    """Files always have the dimensions `time`, `y` and `x`, and their position as two images."""
    ours, coordinates = _our_names(stack, True), {}
    for name, variable in own.items():
        name = "time" if name == stack.time_dimension else name
        if variable.ndim != 1 or variable.dtype.kind not in "iufM" or name == GRID_MAPPING:
            continue
        if name in POSITION or (name in IMAGE and ours[str(variable.dims[0])] != name):
            continue
        stored = xr.conventions.encode_cf_variable(variable.to_base_variable())
        described = {key: value for key, value in stored.attrs.items() if _is_plain(key, value)}
        coordinates[name] = Coordinate((ours[str(variable.dims[0])],), stored.values, described)
    return coordinates


def _our_names(stack: Stack, on_own_pixels: bool) -> dict[str, str]:
    """By the input's name for each dimension."""
    names = dict(zip(stack.dimensions, IMAGE, strict=True)) if on_own_pixels else {}
    if stack.time_dimension is not None:
        names[stack.time_dimension] = "time"
    return names


def _named_coordinates(dataset: xr.Dataset) -> list[str]:
    stated = dataset["red"].attrs.get("coordinates", "")
    names = stated.split() if isinstance(stated, str) else stated
    return [name for name in names if name in dataset.variables]


def _is_plain(key: object, value: object) -> bool:
    """Left out are netCDF's own attributes, and those that name variables which are not copied."""
    if str(key).startswith("_") or key in ("bounds", "grid_mapping", "coordinates"):
        return False
    return isinstance(value, str) or np.asarray(value).dtype.kind in "iuf"
