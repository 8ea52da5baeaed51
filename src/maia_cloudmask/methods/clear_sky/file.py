"""models/clear-sky.h5: a group for each DOY bin."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.hdf5_images import store_image
from maia_cloudmask.containers.provenance import CELL_TOLERANCE_VERSION, Provenance
from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import as_float32
from maia_cloudmask.core.limits import possible, within
from maia_cloudmask.core.seasons import bins_apart, bins_around
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.clear_sky.model import MODELLED, PERMANENT, SEASONAL, ClearSky
from maia_cloudmask.methods.clear_sky.physics import Shape
from maia_cloudmask.store.doy_groups import bins_in, group_name
from maia_cloudmask.store.grid_file import has_grid, read_grid, write_grid

_FARTHEST_BINS = 3  # the ground of another season is no guide
_OF_EVERY_VERSION = (*MODELLED, "cirrus", "svi", *PERMANENT)


def write_clear_sky(
    path: Path, bins: Iterable[tuple[int, ClearSky]], grid: Grid | None, provenance: Provenance
) -> None:
    with hdf5.create(path, "clear-sky model", provenance) as file:
        file.attrs["format_version"] = CELL_TOLERANCE_VERSION
        if grid is not None:
            write_grid(file, grid)
        for index, model in bins:
            group = file.create_group(group_name(index))
            group["shape"] = [model.shapes[band] for band in MODELLED]
            if model.wavelengths is not None:
                group["wavelength"] = [model.wavelengths[band] for band in MODELLED]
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
        shapes, images = hdf5.read(group, "shape", 100), {}
        if "flags" in group:
            for name in (*SEASONAL, *PERMANENT):
                if name in _OF_EVERY_VERSION or name in group:
                    images[name] = as_float32(hdf5.read(group, name, hdf5.MAX_PIXELS))
        wavelengths = _wavelengths(file, group)
    sound = shapes.shape == (len(MODELLED), len(Shape._fields)) and within(shapes, (-5, 5)).all()
    if not sound or len({image.shape for image in images.values()}) > 1:
        raise InputError(f"{path} is damaged: its arrays do not describe a clear sky.")
    if bins_apart(nearest, doy_bin) > _FARTHEST_BINS:
        images = {name: images[name] for name in PERMANENT if name in images}
    images |= {band: possible(images[band], (-0.5, 2)) for band in MODELLED if band in images}
    by_band = {band: Shape(*row) for band, row in zip(MODELLED, shapes.tolist(), strict=True)}
    return ClearSky(by_band, images, wavelengths)


def _wavelengths(file: Any, group: Any) -> dict[str, float] | None:
    """Format version 1 states none, but one that learned from MODIS's labels had its bands."""
    if "wavelength" not in group:
        of_modis = re.search("M[OY]D", hdf5.provenance(file).label_source)
        return dict(MODIS_WAVELENGTHS) if of_modis else None
    centres = hdf5.read(group, "wavelength", 100)
    if centres.shape != (len(MODELLED),) or not (np.diff([0.3, *centres, 1.3]) > 0).all():
        raise InputError(f"{file.filename} is damaged: its `wavelength` is not of three bands.")
    return dict(zip(MODELLED, centres.tolist(), strict=True))
