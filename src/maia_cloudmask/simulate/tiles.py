"""Kernel tiles of the same ground that the simulated granules see."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.seasons import first_day
from maia_cloudmask.simulate import world
from maia_cloudmask.simulate.hdf_eos import Attributes, Dataset, odl_block, write_hdf4
from maia_cloudmask.surface import sinusoidal
from maia_cloudmask.surface.maiac import USUAL_FILL, WEIGHTS

_PIXELS, _BANDS = 1200, 8
_SCALE = 1e-4
_MARGIN_KM = 4
# Assumed, not measured. The angular weights are the less well determined.
_SCATTER = (0.15, 0.3, 0.3)
_GAP_CHANCE, _WILD_CHANCE = 0.005, 0.0005
_WILD_RANGE = (-0.5, 3)


def simulate_tiles(
    folder: Path, year: int, doy_bin: int, centre: Sequence[float], size_km: Sequence[int]
) -> list[Path]:
    """Write the MCD19A3 tiles under an area. Only its land, in the red plane, holds values."""
    grid = equal_area_grid(centre, [size + 2 * _MARGIN_KM for size in size_km])
    x, y = sinusoidal.project(grid.latitude, grid.longitude)
    paths, day = [], first_day(doy_bin)
    for tile in sinusoidal.tiles_under(x, y):
        placement = sinusoidal.Placement.of_tile(tile, _PIXELS, _PIXELS)
        _, rows, columns = placement.pixels(x, y)
        window = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
        column_x, row_y = placement.centres()
        position = sinusoidal.unproject(*np.meshgrid(column_x[window[1]], row_y[window[0]]))
        ground = world.ground(world.Place(centre, *position), year, day)
        rng = np.random.default_rng([year, day, *tile])
        weights = as_retrieved(ground.red_kernel_weights, rng)
        retrieved = (ground.shore_km > -1) & (rng.random(ground.snow.shape) > _GAP_CHANCE)
        stored = np.where(retrieved, np.rint(weights / _SCALE), USUAL_FILL)
        datasets = {name: _dataset(stored[index], window) for index, name in enumerate(WEIGHTS)}
        name = f"MCD19A3.A{year}{day:03d}.{sinusoidal.tile_name(tile)}.006.{year}365235959.hdf"
        metadata = {"StructMetadata.0": _grid_metadata(placement)}
        write_hdf4(folder / name, datasets, metadata, deflate_level=1)  # it is nearly all fill
        paths.append(folder / name)
    return paths


def as_retrieved(
    weights: Array, rng: np.random.Generator, scatter: Sequence[float] = _SCATTER
) -> Array:
    """One year's (3, rows, columns) weights, with relative scatter and a few wild retrievals."""
    scattered = weights * rng.normal(1, np.reshape(scatter, (3, 1, 1)), weights.shape)
    wild = rng.random(weights.shape[1:]) < _WILD_CHANCE
    scattered[:, wild] = rng.uniform(*_WILD_RANGE, (3, np.count_nonzero(wild)))
    return np.asarray(scattered)


def _dataset(red: Array, window: tuple[slice, slice]) -> Dataset:
    planes = np.full((_BANDS, _PIXELS, _PIXELS), USUAL_FILL, np.int16)
    planes[0][window] = red
    attributes: Attributes = {
        "scale_factor": np.float64(_SCALE),
        "add_offset": np.float64(0),
        "_FillValue": np.int16(USUAL_FILL),
    }
    return Dataset(planes, ["Bands:grid1km", "YDim:grid1km", "XDim:grid1km"], attributes)


def _grid_metadata(placement: sinusoidal.Placement) -> str:
    fields = "".join(
        odl_block("OBJECT", f"DataField_{number}", f'DataFieldName="{name}"\n')
        for number, name in enumerate(WEIGHTS, 1)
    )
    grid = (
        f'GridName="grid1km"\nXDim={placement.columns}\nYDim={placement.rows}\n'
        f"UpperLeftPointMtrs=({placement.left:f},{placement.top:f})\n"
        f"LowerRightMtrs=({placement.right:f},{placement.bottom:f})\n"
        f"Projection=GCTP_SNSOID\nProjParams=({sinusoidal.RADIUS:f}{',0' * 12})\n"
    ) + odl_block("GROUP", "DataField", fields)
    return odl_block("GROUP", "GridStructure", odl_block("GROUP", "GRID_1", grid)) + "END\n"
