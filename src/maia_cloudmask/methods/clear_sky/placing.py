"""A model's history, laid on the pixels of a scene."""

from dataclasses import replace

import numpy as np

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.regrid import nearest_cells
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.methods.clear_sky.model import ClearSky

# A much smaller pixel sees roofs and fields that the cell has averaged away, and a much larger one
# sees more than the cell. MODIS's pixels grow threefold towards the swath's edge.
_SIZE_RATIOS = (1 / 3, 4)


class Placement:
    """`grid` is the model's. Where either has no position, the scene is taken at its shape."""

    def __init__(self, grid: Grid | None) -> None:
        self._grid = grid
        self._last: tuple[Grid, Array | None] | None = None

    def __call__(self, model: ClearSky, scene: Scene) -> ClearSky:
        if not model.images:
            return model
        if self._grid is None or scene.grid is None:
            return model if model.shape == scene.shape else replace(model, images={})
        if self._last is None or not self._last[0].coincides(scene.grid):
            self._last = scene.grid, _cells_under(scene.grid, self._grid)
        if (cells := self._last[1]) is None:
            return model
        if (cells < 0).all():
            return replace(model, images={})
        nothing = np.float32(np.nan)  # appended, so that the cell -1 takes it
        images = {name: np.append(each, nothing).take(cells) for name, each in model.images.items()}
        return replace(model, images=images)

    def pixel_km(self, scene: Scene) -> float:
        """0 if it is unknown."""
        grid = scene.grid or self._grid
        return sum(grid.spacing_km) / 2 if grid and grid.shape == scene.shape else 0.0


def _cells_under(pixels: Grid, cells: Grid) -> Array | None:
    """Each pixel's cell, or -1. None if the pixels are the cells."""
    if cells.coincides(pixels):
        return None
    pixel, cell = max(pixels.spacing_km), max(cells.spacing_km)
    if pixel and cell and not _SIZE_RATIOS[0] <= pixel / cell <= _SIZE_RATIOS[1]:
        return np.full(pixels.shape, -1)
    return nearest_cells(cells, pixels)
