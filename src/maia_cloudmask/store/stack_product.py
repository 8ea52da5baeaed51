"""The product of a stack: the variables of a scene's product, along `time`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice, repeat
from pathlib import Path

import h5netcdf
import h5py
import numpy as np

from maia_cloudmask.containers.atomic import atomic
from maia_cloudmask.containers.dimensions import Attribute, describe
from maia_cloudmask.containers.netcdf import (
    IMAGE,
    Coordinate,
    Variable,
    add_coordinates,
    add_variable,
    global_attributes,
    links_to,
    position_coordinates,
)
from maia_cloudmask.containers.unfailing import unfailing
from maia_cloudmask.core.layers import Array
from maia_cloudmask.store.product import Product

STACK = ("time", *IMAGE)
_PIXELS_A_CHUNK = 2**17  # small scenes share a chunk
_UNKNOWN = ("missing_data", "missing_input", "unknown", "undetermined", "unlabelled", "no_data")


@dataclass(frozen=True)
class StackProduct:
    """`first` describes the variables. `images` yields their values for each time, once."""

    first: Product
    count: int
    images: Iterator[Mapping[str, Array]]
    position_moves: bool  # if so, `latitude` and `longitude` are among the images

    @classmethod
    def of(
        cls, products: Iterable[Product | None], count: int, position_moves: bool
    ) -> "StackProduct":
        """None stands for a scene that could not be masked. At least one must have been."""
        rest = iter(products)
        skipped, first = next((n, each) for n, each in enumerate(rest) if each is not None)
        unknown = {name: _unknown(each) for name, each in _variables(first, position_moves).items()}
        images = (
            unknown
            if product is None
            else {name: each.values for name, each in _variables(product, position_moves).items()}
            for product in chain(repeat(None, skipped), [first], rest)
        )
        return cls(first, count, images, position_moves)

    @property
    def variables(self) -> dict[str, Variable]:
        return _variables(self.first, self.position_moves)

    @property
    def position(self) -> dict[str, Coordinate]:
        return {} if self.position_moves else position_coordinates(self.first.scene.grid)

    @property
    def attributes(self) -> dict[str, Attribute]:
        scene = self.first.scene
        kind = "simulated scenes" if scene.simulated else "scenes"
        about = {"title": f"Cloud masks of {self.count} {kind}"}
        if scene.label.source:
            about["label_source"] = scene.label.source
        return global_attributes(about, self.first.provenance)


def write_stack_product(path: Path, stack: StackProduct, own: Mapping[str, Coordinate]) -> None:
    """A few scenes at a time, so that memory does not grow with their number."""
    shape, variables = stack.first.scene.shape, stack.variables
    own = {name: each for name, each in own.items() if name not in variables}
    coordinates = stack.position | own
    together = min(max(_PIXELS_A_CHUNK // math.prod(shape), 1), stack.count)
    with atomic(path) as partial, unfailing(partial) as raw:
        with h5netcdf.File(raw, "w") as file:
            describe(file, stack.attributes)
            file.dimensions = dict(zip(STACK, (stack.count, *shape), strict=True))
            add_coordinates(file, coordinates)
            links = links_to(coordinates, STACK)
            for name, (values, described) in variables.items():
                add_variable(file, name, STACK, values.dtype, {**described, **links}, together)
        # h5py is ten times as quick for each assignment. Whole chunks need no cache.
        with h5py.File(raw, "r+", rdcc_nbytes=0) as file:
            datasets, start = {name: file[name] for name in variables}, 0
            while block := list(islice(stack.images, together)):
                for name, dataset in datasets.items():
                    dataset[start : start + len(block)] = np.stack([each[name] for each in block])
                start += len(block)
                raw.check()


def _variables(product: Product, position_moves: bool) -> dict[str, Variable]:
    if not position_moves:
        return product.variables
    position = position_coordinates(product.scene.grid)
    return product.variables | {
        name: Variable(each.values, each.attributes)
        for name, each in position.items()
        if each.dimensions == IMAGE
    }


def _unknown(variable: Variable) -> Array:
    """An image of NaN, or of the flag that says that nothing is known."""
    values, described = variable
    if values.dtype.kind == "f":
        return np.full_like(values, np.nan)
    meanings = str(described["flag_meanings"]).split()
    codes = dict(zip(meanings, np.asarray(described["flag_values"]), strict=True))
    meant = (codes[meaning] for meaning in _UNKNOWN if meaning in codes)
    return np.full_like(values, next(meant, np.iinfo(values.dtype).max))
