"""A scene file on an area's grid or in its own pixels, and as a `Scene`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from maia_cloudmask.core import sphere
from maia_cloudmask.core.geometry import NIGHT_ZENITH, Geometry
from maia_cloudmask.core.grid import Grid
from maia_cloudmask.core.label import CLEAR, UNLABELLED, Label
from maia_cloudmask.core.layers import Array, Status, flag, screened
from maia_cloudmask.core.limits import (
    ANGLES,
    HEIGHT,
    MAX_SCALED_RADIANCE,
    TEMPERATURE,
    possible,
    possible_brf,
)
from maia_cloudmask.core.reflectance import sun_status
from maia_cloudmask.core.regrid import WHOLE, Resampler, Target
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.seasons import scene_day
from maia_cloudmask.errors import InputError, UnreadableFileError
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.scene_file.header import BAD_BANDS, TIME, read_header
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.store.segments import StoredScene

if TYPE_CHECKING:
    import xarray as xr

TEMPERATURES = {"bt_11": "31", "bt_12": "32"}  # as MODIS's bands
_HALF_A_CELL_KM = 0.71  # along its diagonal


def read_scene_file(path: Path, request: Request) -> Scene:
    from maia_cloudmask.sensors.scene_file.dataset import opened, projected  # imports xarray

    stored, notes = read_stored(path)
    for note in notes:
        request.note(f"{path}: {note}")
    scene = as_requested(stored, request, path)
    if request.grid or not scene.grid:
        return scene
    with opened(path) as dataset:
        return replace(scene, grid=projected(dataset, scene.grid))


def read_dataset(dataset: "xr.Dataset", request: Request, source: str) -> Scene:
    from maia_cloudmask.sensors.scene_file.dataset import projected, stored_scene

    # All that an operational scene knows of its time, and all that a mask needs.
    day = None if TIME in dataset.attrs else dataset.attrs.get("day_of_year")
    if day is not None:
        if np.ndim(day) or day not in range(1, 367):
            raise InputError(f"{source} has {day} as its day_of_year, which must be 1 to 366.")
        in_a_leap_year = np.datetime64("2000-01-01") + int(day) - 1
        dataset = dataset.assign_attrs({TIME: str(in_a_leap_year)})
    stored, notes = stored_scene(dataset, source)
    for note in notes:
        request.note(f"{source}: {note}")
    scene = as_requested(stored, request, source)
    if scene.grid and not request.grid:
        scene = replace(scene, grid=projected(dataset, scene.grid))
    return scene if day is None else replace(scene, name="undated")


def as_requested(stored: StoredScene, request: Request, path: object) -> Scene:
    grid = request.grid
    if grid is None or not {"latitude", "longitude"} <= stored.fields.keys():
        fits = grid is not None and grid.shape == stored.fields["red"].shape
        if fits:
            request.note(
                f"{path} has no latitude and longitude, so it is taken to lie on the area."
            )
        return calibrate(stored, grid if fits else None)
    if not regrid(stored, Target(grid), path):
        raise InputError(f"{path} cannot be used. No pixel falls in the area.")
    return calibrate(stored, grid)


def read_stored(path: Path) -> tuple[StoredScene, list[str]]:
    from maia_cloudmask.sensors.scene_file.dataset import opened, stored_scene  # imports xarray

    read_header(path)
    with opened(path) as dataset:
        return stored_scene(dataset, path)


def regrid(stored: StoredScene, target: Target, source: object) -> bool:
    """In place, by the nearest pixel. False if none falls in the area."""
    if not {"latitude", "longitude"} <= stored.fields.keys():
        raise UnreadableFileError(
            f"{source} has no latitude and longitude, so it suits only an area that is `native`."
        )
    latitude = possible(stored.fields.pop("latitude"), (-90, 90))
    longitude = possible(stored.fields.pop("longitude"), (-180, 360))
    index = target.nearest(latitude, longitude)
    # The search reaches as far as MODIS's largest pixel, which would smear a fine scene's edge.
    pixels = sphere.unit_vectors(latitude, longitude)
    cells = sphere.unit_vectors(target.grid.latitude, target.grid.longitude)
    apart = np.linalg.norm(pixels.reshape(-1, 3)[index] - cells, axis=-1)
    steps = (np.linalg.norm(np.diff(pixels, axis=axis), axis=-1) for axis in (0, 1))
    diagonal = np.hypot(*(np.fmax.reduce(step, None, initial=0) for step in steps))
    index[apart > max(0.55 * diagonal, _HALF_A_CELL_KM / sphere.EARTH_RADIUS_KM)] = -1
    resample = Resampler(WHOLE, index)
    for name, image in stored.fields.items():
        stored.fields[name] = resample(image, np.nan if image.dtype.kind == "f" else -1)
    return bool((index >= 0).any())


def calibrate(stored: StoredScene, grid: Grid | None = None) -> Scene:
    fields = stored.fields
    geometry, shape = Geometry.screened(*(fields[name] for name in ANGLES)), fields["red"].shape
    sun, absent = sun_status(geometry.cos_solar_zenith), np.full(shape, np.nan, np.float32)
    bands = {name: fields.get(name, absent).copy() for name in SIX_BANDS}
    bad, known = np.maximum(fields.get(BAD_BANDS, np.int8(0)), 0), {}
    for bit, (name, band) in enumerate(bands.items()):
        why = np.where(bad >> bit & 1, np.uint8(Status.BAD_INPUT), np.uint8(Status.MISSING_INPUT))
        too_bright = flag(band * geometry.cos_solar_zenith > MAX_SCALED_RADIANCE, Status.BAD_INPUT)
        known[name] = np.maximum(np.maximum(sun, too_bright), np.isnan(band) * why)
    dead = np.isnan(fields["swir"]) & np.isfinite(fields["red"]) if "swir" in fields else None
    codes = fields.get("label", np.full(shape, UNLABELLED, np.int8))
    snow = fields.get("snow", np.zeros(shape, np.int8))
    classes = np.where(codes == 1, np.int8(CLEAR), codes)
    placed = {"latitude", "longitude"} <= fields.keys()
    return Scene(
        name=stored.name,
        day_of_year=scene_day(stored.name),
        brf=screened(bands, possible_brf, known),
        geometry=geometry,
        label=Label(stored.label_source, classes, geometry.solar_zenith > NIGHT_ZENITH),
        flags=fields["surface_flags"],
        snow=snow == 1,
        snow_unknown=snow < 0,
        grid=Grid(fields["latitude"], fields["longitude"]) if placed else grid,
        height=possible(fields["height"], HEIGHT) if "height" in fields else None,
        temperatures={
            band: possible(fields[name], TEMPERATURE)
            for name, band in TEMPERATURES.items()
            if name in fields
        },
        simulated=stored.simulated,
        nir_saturated=fields["nir_saturated"] == 1 if "nir_saturated" in fields else None,
        swir_dead=fields["swir_dead"] == 1 if "swir_dead" in fields else dead,
        absent_bands=frozenset(SIX_BANDS) - fields.keys(),
    )


def band_bits(bands: Mapping[str, Array]) -> Array:
    """One bit for each of the six bands, in their order."""
    bits = [bands[name].view(np.int8) << bit for bit, name in enumerate(SIX_BANDS)]
    return np.asarray(np.bitwise_or.reduce(bits))
