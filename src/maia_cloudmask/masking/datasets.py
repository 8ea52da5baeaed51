"""Products as xarray Datasets, equal to what xarray reads from their files."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from maia_cloudmask.containers.dimensions import Attributes
from maia_cloudmask.containers.netcdf import (
    GRID_MAPPING,
    IMAGE,
    Coordinate,
    Variable,
    global_attributes,
    position_coordinates,
    time_coordinate,
)
from maia_cloudmask.store.product import Product
from maia_cloudmask.store.stack_product import STACK, StackProduct

_COMPRESSED = {"zlib": True, "complevel": 1, "shuffle": True}


def product_dataset(product: Product) -> xr.Dataset:
    # Copies, since a method may give one array under several names.
    variables = {
        name: Variable(np.array(values), described)
        for name, (values, described) in product.variables.items()
    }
    attributes = global_attributes(product.attributes, product.provenance)
    dataset = _dataset(variables, IMAGE, position_coordinates(product.scene.grid), attributes)
    for name, each in time_coordinate(product.time).items():
        stored = xr.Dataset(coords={name: (each.dimensions, each.values, dict(each.attributes))})
        dataset.coords[name] = xr.decode_cf(stored)[name].variable
    return dataset


def stack_dataset(stack: StackProduct) -> xr.Dataset:
    """All but its `time`, which is the input's."""
    variables = {
        name: Variable(np.empty((stack.count, *values.shape), values.dtype), described)
        for name, (values, described) in stack.variables.items()
    }
    for index, images in enumerate(stack.images):
        for name, image in images.items():
            variables[name].values[index] = image
    dataset = _dataset(variables, STACK, stack.position, stack.attributes)
    return dataset.set_coords([name for name in ("latitude", "longitude") if name in variables])


def _dataset(
    variables: Mapping[str, Variable],
    dimensions: tuple[str, ...],
    position: Mapping[str, Coordinate],
    attributes: Attributes,
) -> xr.Dataset:
    mapping = {"grid_mapping": GRID_MAPPING} if GRID_MAPPING in position else {}
    placed = {
        name: xr.Variable(each.dimensions, np.array(each.values), dict(each.attributes))
        for name, each in position.items()
    }
    held = {GRID_MAPPING: placed.pop(GRID_MAPPING)} if mapping else {}
    for name, (values, described) in variables.items():
        held[name] = xr.Variable(dimensions, values, {**described, **mapping}, dict(_COMPRESSED))
    return xr.Dataset(held, placed, attributes)
