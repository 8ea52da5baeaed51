"""A Level-1 scene of Landsat 8 or 9 as a `Scene`."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj

from maia_cloudmask.core.grids.grid import Grid, Projected
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.surface_flags import LAND
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.landsat.bands import QUALITY, LandsatScene, open_scene
from maia_cloudmask.sensors.landsat.metadata import Metadata
from maia_cloudmask.sensors.landsat.quality import quality_fields
from maia_cloudmask.sensors.scene_file.header import BAD_BANDS, MAX_PIXELS, PLATFORM, scene_name
from maia_cloudmask.sensors.scene_file.scene import as_requested, band_bits
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.sensors.thinning import step_to_fit
from maia_cloudmask.store.segments import StoredScene

_ANGLES = {  # in hundredths of a degree
    "solar_zenith": "ANGLE_SOLAR_ZENITH_BAND_4",
    "solar_azimuth": "ANGLE_SOLAR_AZIMUTH_BAND_4",
    "view_zenith": "ANGLE_SENSOR_ZENITH_BAND_4",
    "view_azimuth": "ANGLE_SENSOR_AZIMUTH_BAND_4",
}
_THERMAL = {"bt11": "bt_11", "bt12": "bt_12"}
# OLI's band centres in micrometres (Barsi et al. 2014). Landsat 9's are within about 1 nm.
WAVELENGTHS = {
    "red": 0.655,
    "nir": 0.865,
    "blue": 0.482,
    "green": 0.561,
    "swir": 1.609,
    "cirrus": 1.373,
}


def read_landsat(path: Path, request: Request) -> Scene:
    def note(text: str) -> None:
        request.note(f"{path}: {text}")

    metadata = Metadata(path)
    if metadata.satellite not in "89":
        raise InputError(f"{path} is from Landsat {metadata.satellite}, not from 8 or 9.")
    name = scene_name(metadata.time, metadata.path)
    bands = metadata.bands(SIX_BANDS, _THERMAL if request.thermal else ())
    with open_scene(metadata, bands, _ANGLES.values()) as opened:
        step = step_to_fit(opened.shape, MAX_PIXELS, request, path)
        images, position = _thinned(opened, step), opened.position
    fields = {_THERMAL.get(key, key): images[key] for key in (*bands, "nir_saturated", BAD_BANDS)}
    fields |= _angles(images, metadata, note)
    # The calibration divides by the cosine at the scene's centre.
    own_sun = np.float32(metadata.cos_solar_zenith) / np.cos(np.radians(fields["solar_zenith"]))
    fields |= {band: fields[band] * own_sun for band in SIX_BANDS}
    source = ""
    if QUALITY in images and metadata.collection:
        fields |= quality_fields(images[QUALITY], metadata.collection)
        source = f"Landsat Collection {metadata.collection} quality band"
    else:
        note("It has no quality band of Collection 1 or 2, so it has no label.")
    if "snow" not in fields and not request.own_snow:
        note("Nothing marks its snow, so none of it counts as snow.")
    if "surface_flags" not in fields:
        note("Nothing marks its water, so all of it counts as land.")
        fields["surface_flags"] = np.full(own_sun.shape, LAND, np.int8)
    own = _grid(position, step) if position else None
    fields |= {"latitude": own.latitude, "longitude": own.longitude} if own else {}
    stored = StoredScene(name, PLATFORM, False, {}, fields, source, dict(WAVELENGTHS))
    scene = as_requested(stored, request, path)
    return scene if request.grid else replace(scene, grid=own)


def _thinned(opened: LandsatScene, step: int) -> dict[str, Array]:
    parts = defaultdict(list)
    for strip in opened.strips():
        more = {"nir_saturated": strip.saturated["nir"].view(np.int8)}
        more[BAD_BANDS] = band_bits(strip.bad)
        for name, image in (strip.values | strip.companions | more).items():
            parts[name].append(image[-strip.rows.start % step :: step, ::step].copy())
    return {name: np.concatenate(parts.pop(name)) for name in list(parts)}


def _angles(
    images: dict[str, Array], metadata: Metadata, note: Callable[[str], None]
) -> dict[str, Array]:
    if images.keys() >= set(_ANGLES.values()):
        known = images[_ANGLES["solar_zenith"]] > 0
        return {
            name: np.where(known, images[key].astype(np.float32) / 100, np.nan)
            for name, key in _ANGLES.items()
        }
    note("It lacks angle rasters, so the sun is that of its centre, and the view is nadir.")
    centre = math.degrees(math.acos(metadata.cos_solar_zenith)), metadata.solar_azimuth, 0, 0
    return {
        name: np.full(images["red"].shape, angle, np.float32)
        for name, angle in zip(_ANGLES, centre, strict=True)
    }


def _grid(position: Projected, step: int) -> Grid:
    x, y = position.x[::step], position.y[::step]
    to_degrees = pyproj.Transformer.from_crs(position.crs_wkt, "EPSG:4326", always_xy=True)
    longitude, latitude = to_degrees.transform(*np.meshgrid(x, y))
    return Grid(latitude, longitude, Projected(position.crs_wkt, x, y))
