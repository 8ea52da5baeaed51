"""Thresholds at every geometry, from clear pixels that the clear-sky model carries there.

A = (BRF - path) / ground    where a pixel was seen
BRF' = A ground' + path'     where it is wanted
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from maia_cloudmask.core.geometry import NIGHT_ZENITH, Geometry
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import usable_index_threshold
from maia_cloudmask.core.observables import normalised_difference, whiteness
from maia_cloudmask.core.recipes import CloudTest
from maia_cloudmask.core.scene_types import AZIMUTH_STEP, GEOMETRY_BINS, GEOMETRY_SHAPE, VZA_STEP
from maia_cloudmask.methods.clear_sky.physics import CALMEST, WINDIEST, Light, Shape
from maia_cloudmask.methods.clear_sky.training.views import BANDS
from maia_cloudmask.methods.thresholds.percentiles import histogram_mode
from maia_cloudmask.methods.thresholds.snow import carried_ndsi, snow_anisotropy

Pixels = Mapping[str, Array]  # bands, observables, angles and height, each (pixels,)

# Haze moves a whole view, so a bin's own pixels tell its percentiles only if many views gave them.
MIN_SCENES = 8
_SPOTS, _PIXELS_A_SPOT = 64, 48  # places within a geometry bin, and the pixels carried to each
SAMPLE_SIZE = _SPOTS * _PIXELS_A_SPOT
_BLOCK = 60  # geometry bins, whose pixels then fit in the processor's cache
_WINDS = np.linspace(CALMEST, WINDIEST, 4)
_GLINT_ROUGHNESS = 0.1  # its deviation among neighbouring pixels, as a share of it
_CLEAR_TAIL = 0.5  # percent of the clear pixels, which a cloudy mode may call cloud
_BRIGHTEST_GLINT = 5  # with no shadows among the waves, it would soar towards the horizon
_DARKEST = np.float32(1e-4)


def light_of(pixels: Pixels) -> Light:
    sun, view, azimuth = (pixels[n] for n in ("solar_zenith", "view_zenith", "azimuth_difference"))
    return Light.of(Geometry(sun, view, np.zeros_like(sun), azimuth), pixels["height"])


def carried_thresholds(
    clear: Pixels, surface: str, shapes: Mapping[str, Shape], tests: Mapping[str, CloudTest]
) -> dict[str, Array]:
    """Each test's percentile of the clear pixels, in every geometry bin.

    For a `mode` test it is the most that its threshold may be: see `bounded_mode`.
    """
    # In order of height, so that the pixels of a spot lie under much the same air.
    order = np.argsort(clear["height"], kind="stable")
    chosen = order[np.arange(SAMPLE_SIZE) * order.size // SAMPLE_SIZE].reshape(_SPOTS, -1)
    pixels = {name: values[chosen] for name, values in clear.items()}
    seen = light_of(pixels)
    pressure = seen.pressure.mean(axis=1, keepdims=True)
    sun, view, azimuth, pressure = np.broadcast_arrays(*_spots(), pressure)
    spots = Light(sun, view, azimuth, pressure)
    sea, own, there = surface in ("water", "glint"), {}, {}
    glint = {band: _glint_in_any_wind(spots, band) if sea else np.float32(0) for band in BANDS}
    for band in BANDS:
        ground, path = ground_and_path(seen, band, surface, shapes)
        own[band] = (pixels[band] - path - (seen.glint(band) if sea else 0)) / ground
        if band == "red":
            own["svi"] = pixels["svi"] / ground
        ground, path = ground_and_path(spots, band, surface, shapes)
        there[band] = ground, path + glint[band]
    roughness = np.broadcast_to(_GLINT_ROUGHNESS * glint["red"], spots.pressure.shape)

    tables = {name: np.empty(GEOMETRY_BINS) for name in tests}
    for start in range(0, GEOMETRY_BINS, _BLOCK):
        block = slice(start, start + _BLOCK)
        blue, green, red, nir = (
            np.maximum(own[band] * there[band][0][block] + there[band][1][block], _DARKEST)
            for band in BANDS
        )
        carried = {
            "vis": red,
            "nir": nir,
            "wi": whiteness(red, green, blue),
            "ndvi": normalised_difference(nir, red),
            # The air is smooth, so texture goes with the ground's share, and with glint.
            "svi": np.sqrt((own["svi"] * there["red"][0][block]) ** 2 + roughness[block] ** 2),
            # What scatters above the water vapour grows with the path; noise does not shrink.
            "cirrus": pixels["cirrus"] * np.maximum(spots.air_mass[block] / seen.air_mass, 1),
            "ndsi": np.broadcast_to(pixels["ndsi"], red.shape),
        }
        if surface == "snow":  # the air is clear at 1.6 um
            swir_gain = snow_anisotropy(spots, "swir")[block] / snow_anisotropy(seen, "swir")
            carried["ndsi"] = carried_ndsi(pixels["ndsi"], green / pixels["green"], swir_gain)
        for name, test in tests.items():
            tables[name][block] = _percentiles(carried[name], test, pixels["height"])
    return {name: table.reshape(GEOMETRY_SHAPE) for name, table in tables.items()}


def bounded_mode(cloudy: Array, bound: Array) -> Array:
    """Thick cloud is grey from every side, so its mode needs no carrying. But the clear sky moves,
    and desert and glint come as near to zero as cloud does, so the clear pixels set a bound."""
    cloudy = cloudy[np.isfinite(cloudy)]
    mode = abs(histogram_mode(cloudy)) if cloudy.size else np.nan
    return usable_index_threshold(np.minimum(mode, bound))


def ground_and_path(
    light: Light, band: str, surface: str, shapes: Mapping[str, Shape]
) -> tuple[Array, Array]:
    """The kernels describe plants and soil. Water is taken as an even reflector."""
    if surface in ("land", "coast"):
        return light.ground(band, shapes[band]), light.path(band, shapes[band])
    anisotropy = snow_anisotropy(light, band) if surface == "snow" else 1
    return light.transmittance(band) * anisotropy, light.path(band, Shape.usual(band))


def _glint_in_any_wind(spots: Light, band: str) -> Array:
    """The spots take the winds in turn."""
    each = [spots.glint(band, (wind, wind)) for wind in _WINDS.tolist()]
    glint = np.choose(np.arange(_SPOTS)[:, None] % len(each), each)
    return np.asarray(np.minimum(glint, _BRIGHTEST_GLINT))


@cache
def _spots() -> tuple[Array, Array, Array]:
    """Cosines of (geometry bins, spots, 1), spread evenly by Roberts's additive sequence."""
    steps = 1.2207440846 ** -np.arange(1, 4)
    within = (0.5 + steps[:, None] * np.arange(_SPOTS)) % 1
    places = np.indices(GEOMETRY_SHAPE).reshape(3, -1, 1) + within[:, None]
    sun, view, azimuth = places[..., None].astype(np.float32)
    mu_sun = np.maximum(sun / GEOMETRY_SHAPE[0], np.float32(np.cos(np.radians(NIGHT_ZENITH))))
    return mu_sun, np.cos(np.radians(view * VZA_STEP)), np.cos(np.radians(azimuth * AZIMUTH_STEP))


def _percentiles(values: Array, test: CloudTest, height: Array) -> Array:
    """Of (geometry bins, spots, pixels), for each bin. Sorting is quicker than `np.percentile`."""
    counts = np.isfinite(values[0])
    if test.max_height is not None:
        counts &= height <= test.max_height
    if not counts.any():
        return np.full(len(values), np.nan)
    values = values.reshape(len(values), -1)
    values = values if counts.all() else values.compress(counts.ravel(), axis=1)
    ranked = np.sort(np.abs(values) if test.rule == "mode" else values, axis=1)
    percentile = _CLEAR_TAIL if test.percentile is None else test.percentile
    rank, fraction = divmod((ranked.shape[1] - 1) * percentile / 100, 1)
    low, high = ranked[:, int(rank)], ranked[:, int(rank) + (fraction > 0)]
    return np.asarray(low + fraction * (high - low))
