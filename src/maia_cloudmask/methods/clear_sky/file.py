"""models/clear-sky.h5: a group for each DOY bin."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from maia_cloudmask.core.grid import Grid
from maia_cloudmask.core.layers import as_float32
from maia_cloudmask.core.limits import possible, within
from maia_cloudmask.core.seasons import bins_apart, bins_around
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.clear_sky.fitting import MODELLED, ClearSky
from maia_cloudmask.methods.clear_sky.physics import Shape
from maia_cloudmask.store import hdf5
from maia_cloudmask.store.doy_groups import bins_in, group_name
from maia_cloudmask.store.grid_file import has_grid, read_grid, write_grid
from maia_cloudmask.store.hdf5_images import store_image
from maia_cloudmask.store.provenance import Provenance

_FARTHEST_BINS = 3  # the ground of another season is no guide
_IMAGES = (*MODELLED, "cirrus", "svi", "height", "flags")


def write_clear_sky(
    path: Path, bins: Iterable[tuple[int, ClearSky]], grid: Grid | None, provenance: Provenance
) -> None:
    with hdf5.create(path, "clear-sky model", provenance) as file:
        if grid is not None:
            write_grid(file, grid)
        for index, model in bins:
            group = file.create_group(group_name(index))
            group["tolerance"] = [model.land_tolerance, model.water_tolerance]
            group["shape"] = [model.shapes[band] for band in MODELLED]
            for name, image in model.images.items():
                store_image(group, name, image)


def read_history_grid(path: Path) -> Grid | None:
    with hdf5.open_file(path) as file:
        return read_grid(file, gaps=True) if has_grid(file) else None


def read_clear_sky(path: Path, doy_bin: int) -> ClearSky:
    """The nearest DOY bin's model; or, if none is near, one with no history."""
    with hdf5.open_file(path) as file:
        if not (held := bins_in(file)):
            raise InputError(f"{path} is damaged: it holds no DOY bin.")
        nearest = bins_around(held, doy_bin)[0]
        group = file[group_name(nearest)]
        tolerance, shapes = (hdf5.read(group, name, 100) for name in ("tolerance", "shape"))
        names = _IMAGES if "flags" in group else ()
        images = {name: as_float32(hdf5.read(group, name, hdf5.MAX_PIXELS)) for name in names}
    fits = (tolerance.shape, shapes.shape) == ((2,), (len(MODELLED), len(Shape._fields)))
    sound = fits and within(tolerance, (1e-4, 1)).all() and within(shapes, (-5, 5)).all()
    if not sound or len({image.shape for image in images.values()}) > 1:
        raise InputError(f"{path} is damaged: its arrays do not describe a clear sky.")
    if bins_apart(nearest, doy_bin) > _FARTHEST_BINS:
        images |= {name: np.full_like(images[name], np.nan) for name in names[:-2]}
    images |= {band: possible(images[band], (-0.5, 2)) for band in MODELLED if band in images}
    by_band = {band: Shape(*row) for band, row in zip(MODELLED, shapes.tolist(), strict=True)}
    return ClearSky(by_band, float(tolerance[0]), float(tolerance[1]), images)
