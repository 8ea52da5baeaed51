"""Reading a few scenes at a time, so that memory does not grow with their number."""

import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from maia_cloudmask.core.layers import Array

BLOCK_BYTES = 2**24
_WHOLE_CHUNK = 8  # so many times larger may a block be, to spare reading a chunk twice


def blocks(indices: Sequence[int], chunk_of: Array, scene_bytes: int) -> Iterator[list[int]]:
    """The indices in their order, cut where a chunk ends."""
    usual = max(1, BLOCK_BYTES // scene_bytes)
    most = max(1, BLOCK_BYTES * _WHOLE_CHUNK // scene_bytes)
    block: list[int] = []
    for _, in_chunk in itertools.groupby(indices, chunk_of.__getitem__):
        run = list(in_chunk)
        for start in range(0, len(run), most):
            part = run[start : start + most]
            if block and len(block) + len(part) > usual:
                yield block
                block = []
            block += part
    if block:
        yield block


def chunk_numbers(variable: xr.Variable, along: Hashable) -> Array:
    """For each scene, the chunk of dask's or of the file's in which it lies."""
    axis = variable.dims.index(along)
    if variable.chunks:
        return np.repeat(np.arange(len(variable.chunks[axis])), variable.chunks[axis])
    length = variable.encoding.get("preferred_chunks", {}).get(along, 1)
    return np.asarray(np.arange(variable.shape[axis]) // (1 if variable._in_memory else length))


def read_block(
    variables: Mapping[str, xr.Variable], along: Hashable | None, scenes: Sequence[int] = ()
) -> dict[str, Array]:
    """The stored numbers of those scenes, which are in rising order; or of all."""
    if scenes:
        adjacent = scenes[-1] - scenes[0] == len(scenes) - 1
        chosen = {along: slice(scenes[0], scenes[-1] + 1) if adjacent else np.array(scenes)}
        variables = {name: variable.isel(chosen) for name, variable in variables.items()}
    waiting = {name: each for name, each in variables.items() if not each._in_memory}
    if lazy := {name: each.data for name, each in waiting.items() if each.chunks}:
        import dask  # there if the Dataset uses it

        (lazy,) = dask.compute(lazy)  # type: ignore[attr-defined,no-untyped-call,unused-ignore]
    return {
        name: np.asarray(lazy[name]) if name in lazy else each.values
        for name, each in variables.items()
    }
