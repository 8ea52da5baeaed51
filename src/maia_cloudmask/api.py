"""Whole scenes as xarray Datasets, by the code of `mcm convert` and `mcm mask`."""

import io
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from maia_cloudmask.cli.loose_scenes import LooseScenes, named_grid, read_whole
from maia_cloudmask.cli.scene_settings import chosen_method
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods import METHODS
from maia_cloudmask.sensors.scene_file.export import scene_file_image
from maia_cloudmask.sensors.scene_file.scene import read_dataset
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.store.product import product_image

_Name = str | PathLike[str]


def read_scene(path: _Name, *, area: _Name = "native", step: int | None = None) -> xr.Dataset:
    """A granule, a Landsat 8 or 9 scene, an operational scene or a scene file, as a scene file.

    `area` and `step` are those of `mcm convert`, and its notes come as warnings.
    """
    if step is not None and (not isinstance(step, int) or step < 1):
        raise InputError(f"`step` must be a whole number from 1, not {step!r}.")
    notes: list[str] = []
    request = Request(named_grid(str(area)), thermal=True, note=notes.append, step=step)
    scene = read_whole(Path(path), request)
    return _dataset(scene_file_image(scene, Path(path).name), notes)


def mask_scene(
    scene: xr.Dataset,
    method: _Name,
    surface: _Name | None = None,
    *,
    area: _Name | None = None,
    settings: _Name | None = None,
    snow: _Name | ArrayLike | None = None,
    **options: Any,
) -> xr.Dataset:
    """The product of a Dataset that has the form of a scene file.

    `method` is a file of thresholds, a model's file, or the name of an untrained method. The rest
    are the options of `mcm mask`, such as `activation={"svi": 20}`, and the method's own settings,
    such as `land_blue=0.25`. `snow` may also be an array. Notes come as warnings.
    """
    if not isinstance(scene, xr.Dataset):
        raise InputError(f"Give an xarray Dataset, as from read_scene, not {type(scene).__name__}.")
    name = method if isinstance(method, str) and method in METHODS else None
    if not name and not Path(method).exists():
        untrained = ", ".join(each.name for each in METHODS.values() if not each.trained_file)
        raise InputError(f"'{method}' is neither a file nor an untrained method ({untrained}).")
    trained, file = None if name else Path(method), Path(settings) if settings else None
    chosen, operational = chosen_method(name, trained, file, options)
    notes = ["A Dataset holds no RDQI, so max_rdqi has no effect."] * bool(operational.max_rdqi)
    maps, place = Path(surface) if surface else None, None if area is None else str(area)
    opener = LooseScenes(chosen, maps, place, Request(note=notes.append), snow)
    ready = opener.prepared(read_dataset(scene, opener.request, "The Dataset"), "the Dataset")
    verdict = opener.verdict(ready, "the Dataset")
    provenance = chosen.provenance_of(opener.provenance, ready.simulated)
    return _dataset(product_image(ready, verdict, provenance), notes)


def _dataset(image: memoryview, notes: list[str]) -> xr.Dataset:
    """By way of the file's bytes, so that the two cannot differ."""
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=3)
    return xr.load_dataset(io.BytesIO(image), engine="h5netcdf")
