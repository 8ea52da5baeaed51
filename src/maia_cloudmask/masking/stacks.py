"""Masking the scenes of a stack, of which a bad one stops no other."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from maia_cloudmask.core.grids.own_axes import OwnAxes
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Mask, class_counts
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.alike_notes import AlikeNotes, with_others
from maia_cloudmask.masking.datasets import product_dataset, stack_dataset
from maia_cloudmask.masking.own_pixels import (
    for_file,
    lies_on,
    own_coordinates,
    position_moves,
    with_own_axes,
)
from maia_cloudmask.masking.progress import Progress
from maia_cloudmask.masking.scene_masker import SceneMasker
from maia_cloudmask.masking.skipped import DARK, Skipped
from maia_cloudmask.sensors.scene_file.stack import Stack
from maia_cloudmask.store.product import Product
from maia_cloudmask.store.stack_product import StackProduct, write_stack_product


class StackMasker:
    """Masks a scene file or a Dataset, with one scene or many."""

    def __init__(self, stack: Stack, masker: SceneMasker) -> None:
        self._stack, self._masker, self._request = stack, masker, masker.request
        self._on_own_pixels = self._request.grid is None or lies_on(stack, self._request.grid)
        self._own = own_coordinates(stack, self._on_own_pixels)
        self._axes = _own_axes(stack) if self._on_own_pixels else None

    def product(self) -> Product:
        """Of a single scene."""
        source = self._stack.source
        scene = next(self._stack.scenes(self._request))
        if isinstance(scene, InputError):
            raise scene
        scene = self._masker.prepared(scene, source, self._axes)
        product = self._masker.product(scene, self._masker.verdict(scene, source))
        return replace(product, own_coordinates=for_file(self._own, self._stack))

    def dataset(self, progress: Progress) -> xr.Dataset:
        if self._stack.time_dimension is None:
            dataset = product_dataset(self.product())
        else:
            products = progress(self._products(), "Masking", len(self._stack.names))
            dataset = stack_dataset(self._stack_product(products))
        return with_own_axes(dataset, self._stack, self._own, self._on_own_pixels)

    def write(self, path: Path, progress: Progress) -> tuple[Product, Array]:
        """Of a stack. Returns its first product, and the pixels in each class of all."""
        counts, total = np.zeros(len(Mask), np.int64), len(self._stack.names)

        def counted(product: Product | None) -> Product | None:
            if product is not None:
                counts[:] += class_counts(product.verdict.cloud_mask)
            return product

        stack = self._stack_product(map(counted, progress(self._products(), "Masking", total)))
        write_stack_product(path, stack, for_file(self._own, self._stack))
        counts[Mask.MISSING_DATA] += total * stack.first.verdict.cloud_mask.size - counts.sum()
        return stack.first, counts

    def _products(self) -> Iterator[Product | None]:
        """None for a scene that stays unclassified. The notes come before the last is given."""
        stack, skipped, alike = self._stack, Skipped(), AlikeNotes()
        scenes = stack.scenes(self._request)
        for index, (name, scene) in enumerate(zip(stack.names, scenes, strict=True)):
            try:
                product = self._masked(scene, alike)
            except InputError as error:
                product = None
                skipped.add(name or f"number {index + 1}", str(error))
            if index + 1 == len(stack.names):
                if len(skipped) == len(stack.names):
                    raise InputError(f"No scene of {stack.source} can be masked. {skipped}")
                self._tell(skipped, alike)
            yield product

    def _masked(self, scene: Scene | InputError, alike: AlikeNotes) -> Product:
        if isinstance(scene, InputError):
            raise scene
        method = self._masker.method
        if scene.geometry.is_dark and not method.method.night:
            raise InputError(DARK)
        scene = self._masker.prepared(scene, self._stack.source, self._axes)
        verdict = method(scene)
        for clause in method.scene_notes(scene, verdict):
            # Notes that differ only in their numbers are given once for the whole stack.
            alike.add(scene.name, clause, kind=re.sub(r"[\d,]+", "", clause))
        return self._masker.product(scene, verdict)

    def _tell(self, skipped: Skipped, alike: AlikeNotes) -> None:
        source, count = self._stack.source, len(self._stack.names)
        if skipped:
            self._masker.note(
                f"{source}: {len(skipped)} of {count} scenes are left unclassified. {skipped}"
            )
        for group in alike.groups:
            first, *others = group.scenes
            self._masker.note(with_others(f"In {source}, scene {first}, {group.text}", others))

    def _stack_product(self, products: Iterator[Product | None]) -> StackProduct:
        moves = self._on_own_pixels and position_moves(self._stack)
        return StackProduct.of(products, len(self._stack.names), moves)


def _own_axes(stack: Stack) -> OwnAxes:
    held, (rows, columns) = stack.dataset.variables, stack.dimensions
    labels = {name: held[name].values if name in held else None for name in (rows, columns)}
    order = list(map(str, held["red"].dims))
    return OwnAxes(labels, by_columns=order.index(columns) < order.index(rows))
