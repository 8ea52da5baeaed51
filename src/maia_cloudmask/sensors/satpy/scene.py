"""The files of one scene, through Satpy, as a `Scene`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from maia_cloudmask.core.grids.regrid import Window
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.errors import InputError, require_file
from maia_cloudmask.sensors.satpy import bands
from maia_cloudmask.sensors.satpy.files import SceneFiles
from maia_cloudmask.sensors.satpy.images import Images, load_images, open_scene
from maia_cloudmask.sensors.satpy.library import reading
from maia_cloudmask.sensors.satpy.readers import habits_of
from maia_cloudmask.sensors.satpy.window import position, window_of
from maia_cloudmask.sensors.scene_file.form import TIME
from maia_cloudmask.sensors.scene_file.scene import read_dataset
from maia_cloudmask.sensors.sensor import Request


def read_with_satpy(files: SceneFiles, request: Request) -> Scene:
    """Its `flags` are all land, for want of any, and it has no snow map."""
    if files.twins:
        twins = " and ".join(map(str, files.twins))
        raise InputError(f"{twins} are versions of one file, so give only one of them.")
    for path in files.paths:
        require_file(path)
    habits = habits_of(files.reader)
    with reading(files, files.reader):
        opened = open_scene(files)
        given = bands.nearest_bands(opened.available_dataset_ids(), habits.centres)
        possible = bands.nearest_bands(opened.all_dataset_ids(), habits.centres)
        bands.require_needed(given, possible, files)
        chosen = bands.at_one_resolution(given)
        images = load_images(opened, chosen, files)
        dataset = _dataset(images, chosen, window_of(images.area, request, files))
        dataset.attrs[TIME] = images.time.isoformat()
    for note in filter(None, (*bands.account(chosen, possible), habits.caveat)):
        request.note(f"{files.reader}: {note}")
    # The notes on a scene file would only repeat these.
    return read_dataset(dataset, replace(request, note=lambda _: None), str(files))


def _dataset(images: Images, chosen: Mapping[str, bands.Channel], window: Window) -> xr.Dataset:
    whole = xr.Dataset(images.bands | images.angles | {"nir_saturated": images.nir_saturated})
    dataset = whole.isel(y=window[0], x=window[1]).compute()
    # Some products have zeros for fill, even in their angles.
    dataset = dataset.where((dataset.red != 0) | (dataset.blue != 0) | (dataset.nir != 0))
    cos_solar_zenith = xr.DataArray(np.cos(np.radians(dataset.solar_zenith_angle)))
    for band in images.undivided:
        dataset[band] = dataset[band] / cos_solar_zenith.where(cos_solar_zenith > 0)
    for band, channel in chosen.items():
        dataset[band].attrs = {"wavelength": channel.centre}
    for angle in images.angles:
        dataset[angle].attrs = {"units": "degree"}
    return dataset.merge(position(images.area, window))
