"""MAIAC's BRDF kernel weights: tiles of MCD19A3 and MCD19A3D."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.modis.hdf4 import Hdf4File, open_hdf4
from maia_cloudmask.surface.sinusoidal import Placement, Tile

WEIGHTS = ("Kiso", "Kvol", "Kgeo")
USUAL_FILL = -32767
_RED_PLANE = 0
_GRID = re.compile(r"\bGROUP\s*=\s*(GRID_\d+)\b(.*?)END_GROUP\s*=\s*\1\b", re.DOTALL)
_CORNERS = ("UpperLeftPointMtrs", "LowerRightMtrs")


@dataclass(frozen=True)
class TileWeights:
    covered: Array  # which of the points asked for lie on the tile
    weights: Array  # (3, covered points), NaN at fill
    simulated: bool


def read_red_weights(path: Path, tile: Tile, x: Array, y: Array) -> TileWeights:
    """The weights at points of the sinusoidal grid. `tile` is the one in the file's name."""
    with open_hdf4(path) as file:
        shapes = {file.shape(name) for name in WEIGHTS}
        shape = shapes.pop()
        if shapes or len(shape) != 3 or shape[0] > min(shape[1:]):
            raise file.fault(
                f"must hold Kiso, Kvol and Kgeo as (bands, rows, columns), "
                f"but holds {file.contents()}"
            )
        placement = read_placement(file, WEIGHTS[0]) or Placement.of_tile(tile, *shape[1:])
        covered, rows, columns = placement.pixels(x, y)
        if not covered.any():
            raise file.fault("lies elsewhere than its name says, and misses the area")
        weights = [_red_plane(file, name, rows, columns) for name in WEIGHTS]
        return TileWeights(covered, np.stack(weights), file.simulated)


def read_placement(file: Hdf4File, dataset: str) -> Placement | None:
    """Where the file's HDF-EOS metadata put a dataset, or None if it has no grid metadata."""
    grids = [body for _, body in _GRID.findall(str(file.attribute("StructMetadata.0")))]
    rows, columns = file.shape(dataset)[-2:]
    size = (rf"YDim\s*=\s*{rows}\b", rf"XDim\s*=\s*{columns}\b")
    fitting = [grid for grid in grids if all(re.search(pattern, grid) for pattern in size)]
    if not grids:
        return None
    try:
        grid = max(fitting, key=lambda grid: f'"{dataset}"' in grid)
        pairs = [re.findall(rf"{corner}\s*=\s*\((.*?),(.*?)\)", grid)[0] for corner in _CORNERS]
        left, top, right, bottom = (float(metres) for pair in pairs for metres in pair)
    except (IndexError, ValueError):
        raise file.fault(f"describes no grid for {dataset} (it holds {file.contents()})") from None
    if "SNSOID" not in grid or not (left < right and bottom < top):
        raise file.fault(f"does not have {dataset} on the sinusoidal grid")
    return Placement(left, top, right, bottom, rows, columns)


def _red_plane(file: Hdf4File, name: str, rows: Array, columns: Array) -> Array:
    attributes = file.attributes(name)
    scale, offset = attributes.get("scale_factor"), attributes.get("add_offset", 0)
    if not (isinstance(scale, int | float) and scale > 0 and isinstance(offset, int | float)):
        held = ", ".join(attributes) or "none"
        raise file.fault(f"has no usable scale_factor for {name} (its attributes: {held})")
    first = int(rows.min())
    stored = file.read(name, _RED_PLANE, slice(first, int(rows.max()) + 1))[rows - first, columns]
    weights = (scale * (stored.astype(np.float64) - offset)).astype(np.float32)
    weights[stored == attributes.get("_FillValue", USUAL_FILL)] = np.nan
    return np.asarray(weights)
