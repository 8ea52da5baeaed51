"""Sorting pixels by a key, several times faster than `np.argsort`."""

import numpy as np

from maia_cloudmask.core.layers import Array


def stable_order(keys: Array) -> Array:
    """The stable argsort of keys without NaN. It is quick for float32 and int32."""
    if keys.dtype == np.float32:
        bits = (keys + np.float32(0)).view(np.int32)  # the sum turns -0 into 0
        keys = bits ^ (bits >> 31 & np.int32(2**31 - 1))  # integers in the order of the floats
    if keys.dtype != np.int32:
        return keys.argsort(kind="stable")
    # With the position in the low half of each key, NumPy's vectorised sort does the work.
    packed = keys.astype(np.int64)
    packed <<= 32
    packed |= np.arange(keys.size)
    packed.sort()
    packed &= 2**32 - 1
    return packed


def run_edges(ordered: Array) -> Array:
    """Where each run of equal values starts, and where the last one ends."""
    changes = np.ones(ordered.size + 1, bool)
    np.not_equal(ordered[1:], ordered[:-1], out=changes[1:-1])
    return np.flatnonzero(changes)
