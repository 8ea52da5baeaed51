"""A stored scene file as a `Scene`."""

from collections.abc import Mapping

import numpy as np

from maia_cloudmask.core.geometry import NIGHT_ZENITH, Geometry
from maia_cloudmask.core.grid import Grid
from maia_cloudmask.core.label import CLEAR, UNLABELLED, Label
from maia_cloudmask.core.layers import Array, Status, screened
from maia_cloudmask.core.limits import (
    ANGLES,
    HEIGHT,
    MAX_SCALED_RADIANCE,
    TEMPERATURE,
    possible,
    possible_brf,
)
from maia_cloudmask.core.reflectance import sun_status
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.seasons import scene_day
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.scene_file.form import BAD_BANDS, TEMPERATURES
from maia_cloudmask.store.segments import StoredScene


def calibrate(stored: StoredScene, grid: Grid | None = None) -> Scene:
    fields = stored.fields
    geometry, shape = Geometry.screened(*(fields[name] for name in ANGLES)), fields["red"].shape
    sun, absent = sun_status(geometry.cos_solar_zenith), np.full(shape, np.nan, np.float32)
    bands = {name: fields.get(name, absent).copy() for name in SIX_BANDS}
    bad, known = fields.get(BAD_BANDS), {}
    for bit, (name, band) in enumerate(bands.items()):
        why: Array | np.uint8 = np.uint8(Status.MISSING_INPUT)
        if bad is not None:
            why = np.where((bad > 0) & (bad >> bit & 1), np.uint8(Status.BAD_INPUT), why)
        known[name] = np.maximum(sun, np.isnan(band) * why)
        if name in fields:
            too_bright = band * geometry.cos_solar_zenith > MAX_SCALED_RADIANCE
            np.maximum(known[name], too_bright * np.uint8(Status.BAD_INPUT), out=known[name])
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
        stack=stored.stack,
    )


def band_bits(bands: Mapping[str, Array]) -> Array:
    """One bit for each of the six bands, in their order."""
    bits = [bands[name].view(np.int8) << bit for bit, name in enumerate(SIX_BANDS)]
    return np.asarray(np.bitwise_or.reduce(bits))
