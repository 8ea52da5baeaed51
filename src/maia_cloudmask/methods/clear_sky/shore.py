"""Water near land, whose pixels hold some of it, and so cannot be tested in the NIR."""

import numpy as np

from maia_cloudmask.core.layers import Array

_REACH = 2  # cells: half of a pixel at the swath's edge


def open_water(water: Array, dry: Array, reach: int = _REACH) -> Array:
    """The `water` that has no `dry` cell within `reach` cells, diagonals included."""
    near = dry
    for _ in range(reach):
        padded = np.pad(near, 1)
        across = padded[:, :-2] | padded[:, 1:-1] | padded[:, 2:]
        near = across[:-2] | across[1:-1] | across[2:]
    return np.asarray(water & ~near)
