"""A scene's bands and angles, on one grid, and not yet read from the disk."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import xarray as xr

from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.reflectance import SATURATION_RED_REFLECTANCE
from maia_cloudmask.sensors.satpy.bands import THERMAL, Channel
from maia_cloudmask.sensors.satpy.files import SceneFiles
from maia_cloudmask.sensors.satpy.library import SwathDefinition, get_angles, satpy
from maia_cloudmask.sensors.satpy.readers import habits_of

# Each under the names that readers give it. The order is that of `get_angles`.
_ANGLES = {
    "sensor_azimuth_angle": ("satellite_azimuth_angle", "sensor_azimuth_angle", "azi"),
    "sensor_zenith_angle": ("satellite_zenith_angle", "sensor_zenith_angle", "vza"),
    "solar_azimuth_angle": ("solar_azimuth_angle", "azn"),
    "solar_zenith_angle": ("solar_zenith_angle", "sza"),
}
_SATURATING = ("blue", "green", "red", "nir")  # over bright cloud


@dataclass(frozen=True)
class Images:
    bands: dict[str, xr.DataArray]  # reflectance as a fraction, or kelvin
    angles: dict[str, xr.DataArray]
    nir_saturated: xr.DataArray
    undivided: list[str]  # by cos(SZA)
    area: Any  # pyresample's
    time: datetime


def open_scene(files: SceneFiles, **options: bool) -> Any:
    paths = [str(path.parent.resolve() / path.name) for path in files.paths]
    return satpy.Scene(paths, reader=files.reader, reader_kwargs=options)


def load_images(scene: Any, chosen: Mapping[str, Channel], files: SceneFiles) -> Images:
    habits = habits_of(files.reader)
    loaded = _loaded(scene, {band: each.key for band, each in chosen.items()}, files)
    coarsest = max(chosen, key=lambda band: chosen[band].metres)
    if (area := loaded[coarsest].attrs.get("area")) is None:
        area = _swath(scene, chosen[coarsest].metres, files)
    bands = {band: _in_our_units(band, image, files) for band, image in loaded.items()}
    saturated = {band: bands[band] == np.inf for band in _SATURATING if band in bands}
    if habits.blanks_saturation:
        ceilings = _ceilings(chosen, bands, files)
    else:  # Sentinel-2's are infinite, and were at least as bright as a white ground
        ceilings = {band: xr.ones_like(bands[band]).where(at) for band, at in saturated.items()}
    for band, ceiling in ceilings.items():
        saturated[band] = ceiling.notnull()
        bands[band] = bands[band].where(~saturated[band], ceiling)
    return Images(
        bands={band: _averaged(image, area.shape, files) for band, image in bands.items()},
        angles=_angles(scene, loaded[coarsest], chosen[coarsest].metres, files),
        nir_saturated=_averaged(saturated["nir"], area.shape, files) > 0,
        undivided=[
            band
            for band, channel in chosen.items()
            if band not in THERMAL and not habits.divided
            if "sunz_corrected" not in str(channel.key.get("modifiers"))  # or sunz_corrected_iband
        ],
        area=area,
        time=loaded["red"].attrs["start_time"],  # the whole scene's fails for Sentinel-2
    )


def _loaded(scene: Any, keys: Mapping[str, Any], files: SceneFiles) -> dict[str, xr.DataArray]:
    scene.load(list(keys.values()), generate=False)
    if failed := [key["name"] for key in keys.values() if key not in scene]:
        raise InputError(
            f"{files}: Satpy could not load {', '.join(failed)}, so a file is damaged or missing."
        )
    return {name: scene[key] for name, key in keys.items()}


def _held(scene: Any, metres: float) -> dict[str, Any]:
    keys = scene.available_dataset_ids()
    return {key["name"]: key for key in keys if key.get("resolution") in (metres, None)}


def _swath(scene: Any, metres: float, files: SceneFiles) -> Any:
    """For a reader that does not tie its bands to their position, as VGAC's does not."""
    held, names = _held(scene, metres), ("longitude", "latitude")
    if not held.keys() >= set(names):
        raise InputError(f"{files} has no position, so give its geolocation file too.")
    degrees = _loaded(scene, {name: held[name] for name in names}, files)
    return SwathDefinition(*map(_bare, degrees.values()))


def _bare(image: xr.DataArray) -> xr.DataArray:
    """Without the coordinates, by which xarray would try to align the images."""
    return xr.DataArray(image.data, dims=("y", "x")).astype(np.float32)


def _in_our_units(band: str, image: xr.DataArray, files: SceneFiles) -> xr.DataArray:
    if band in THERMAL:  # in kelvin, even where VGAC's says counts
        return _bare(image)
    if (units := image.attrs.get("units", "%")) not in ("%", "percent"):
        raise InputError(f"{files}: Satpy gives `{band}` in '{units}', not in percent.")
    return _bare(image) / np.float32(100)


def _ceilings(
    chosen: Mapping[str, Channel], bands: Mapping[str, xr.DataArray], files: SceneFiles
) -> dict[str, xr.DataArray]:
    """The top of each band's range where it is saturated, and NaN elsewhere.

    Satpy puts that on dead detectors too, so a bright red or blue must vouch for it.
    """
    keys = {band: chosen[band].key for band in _SATURATING if band in chosen}
    filled = _loaded(open_scene(files, mask_saturated=False), keys, files)
    bright = (bands["red"] > SATURATION_RED_REFLECTANCE) | (
        bands["blue"] > SATURATION_RED_REFLECTANCE
    )
    return {
        band: _in_our_units(band, image, files).where(bright & bands[band].isnull())
        for band, image in filled.items()
    }


def _averaged(image: xr.DataArray, shape: tuple[int, int], files: SceneFiles) -> xr.DataArray:
    """A pixel of which any part is fill is fill."""
    if image.shape == shape:
        return image
    (down, odd_rows), (across, odd_columns) = map(divmod, image.shape, shape)
    if odd_rows or odd_columns:
        raise InputError(
            f"{files} has images of {image.shape} and {shape} pixels, which cannot be averaged "
            "to one grid. Give the files of one resolution."
        )
    return image.coarsen(y=down, x=across).reduce(np.mean)


def _angles(
    scene: Any, band: xr.DataArray, metres: float, files: SceneFiles
) -> dict[str, xr.DataArray]:
    held = _held(scene, metres)
    keys = {ours: held[name] for ours, names in _ANGLES.items() for name in names if name in held}
    angles = _loaded(scene, keys, files)
    if len(angles) < len(_ANGLES):
        try:
            angles = dict(zip(_ANGLES, get_angles(band), strict=True)) | angles
        except KeyError:
            raise InputError(
                f"{files} has neither its angles nor the satellite's position, so give the "
                "files that hold the angles too."
            ) from None
    if habits_of(files.reader).blanks_zero_angles:
        seen = _bare(band).notnull()
        return {name: _bare(image).fillna(0).where(seen) for name, image in angles.items()}
    return {name: _bare(image) for name, image in angles.items()}
