"""A stored scene file as a `Scene`."""

from collections.abc import Mapping

import numpy as np

from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.geometry import NIGHT_ZENITH, Geometry
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.label import CLEAR, UNLABELLED, Label
from maia_cloudmask.core.layers import Array, Layers, Status, flag, screened
from maia_cloudmask.core.limits import (
    ANGLES,
    HEIGHT,
    MAX_SCALED_RADIANCE,
    TEMPERATURE,
    Range,
    possible,
    possible_brf,
)
from maia_cloudmask.core.reflectance import sun_status
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.seasons import scene_day
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.scene_file.form import BAD_BANDS, TEMPERATURES
from maia_cloudmask.store.segments import StoredScene

_BAD, _MISSING = np.uint8(Status.BAD_INPUT), np.uint8(Status.MISSING_INPUT)


def calibrate(stored: StoredScene, grid: Grid | None = None, *, in_place: bool = False) -> Scene:
    """`in_place` spares the copies, where nothing else holds the stored angles and bands."""
    fields, shape = stored.fields, stored.fields["red"].shape
    images = {
        name: fields[name] if in_place else fields[name].copy()
        for name in (*ANGLES, *SIX_BANDS)
        if name in fields
    }
    geometry = Geometry(*(_blanked(images[name], limits) for name, limits in ANGLES.items()))
    sun = sun_status(geometry.cos_solar_zenith)
    bands = {name: images[name] for name in SIX_BANDS if name in images}
    known = {name: np.maximum(sun, _why_fill(name, fields)) for name in SIX_BANDS}
    for name, band in bands.items():
        too_bright = band * geometry.cos_solar_zenith > MAX_SCALED_RADIANCE
        np.maximum(known[name], flag(too_bright, Status.BAD_INPUT), out=known[name])
    dead = np.isnan(fields["swir"]) & np.isfinite(fields["red"]) if "swir" in fields else None
    brf = screened(bands, possible_brf, known)
    absent = {name: np.full(shape, np.nan, np.float32) for name in SIX_BANDS if name not in bands}
    every = dict(brf) | absent
    status = brf.status | {name: np.maximum(known[name], _BAD) for name in absent}
    codes = fields["label"] if "label" in fields else np.full(shape, UNLABELLED, np.int8)
    snow = fields["snow"] if "snow" in fields else np.zeros(shape, np.int8)
    classes = codes + (codes == 1).view(np.int8) * np.int8(CLEAR - 1)
    placed = {"latitude", "longitude"} <= fields.keys()
    return Scene(
        name=stored.name,
        day_of_year=scene_day(stored.name),
        brf=Layers({name: every[name] for name in SIX_BANDS}, {n: status[n] for n in SIX_BANDS}),
        geometry=geometry,
        label=Label(stored.label_source, classes, geometry.solar_zenith > NIGHT_ZENITH),
        flags=fields["surface_flags"],
        snow=snow == 1,
        snow_unknown=snow < 0,
        has_snow_map="snow" in fields,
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
        wavelengths=MODIS_WAVELENGTHS | stored.wavelengths,
        absent_bands=frozenset(SIX_BANDS) - fields.keys(),
    )


def _blanked(angles: Array, limits: Range) -> Array:
    np.copyto(angles, np.nan, where=(angles < limits[0]) | (angles > limits[1]))
    return angles


def _why_fill(band: str, fields: Mapping[str, Array]) -> Array | np.uint8:
    """Fill is missing data, unless `bad_bands` says that it is bad."""
    why: Array | np.uint8 = _MISSING
    if (bad := fields.get(BAD_BANDS)) is not None:
        why = np.where((bad > 0) & (bad >> SIX_BANDS.index(band) & 1), _BAD, _MISSING)
    return np.isnan(fields[band]) * why if band in fields else why


def band_bits(bands: Mapping[str, Array]) -> Array:
    """One bit for each of the six bands, in their order."""
    bits = [bands[name].view(np.int8) << bit for bit, name in enumerate(SIX_BANDS)]
    return np.asarray(np.bitwise_or.reduce(bits))
