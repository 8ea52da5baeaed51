"""The seven observables of thesis section 2.3."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from maia_cloudmask.core.bands import MODIS_BANDS
from maia_cloudmask.core.layers import (
    Array,
    Layers,
    Status,
    as_float32,
    as_image,
    flag,
    screened,
)
from maia_cloudmask.core.limits import possible_brf
from maia_cloudmask.errors import InputError


def observables(brf: Mapping[str, ArrayLike], *, nir_saturated: Array | None = None) -> Layers:
    """Compute `vis`, `nir`, `cirrus`, `svi`, `wi`, `ndvi` and `ndsi`.

    Args:
        brf: Arrays of one shape (rows, columns), named `red`, `nir`, `blue`, `green`, `swir` and
            `cirrus`: BRF as a fraction, already divided by cos(SZA). NaN is missing. Fill, a
            blank pixel and any impossible value are bad. `cirrus` may be slightly negative.
        nir_saturated: True where bright cloud saturated `nir`. The NIR test then uses `red`.

    Returns:
        float32 arrays by name, NaN where unusable, with the reason in `.status[name]`.
    """
    bands = brf if isinstance(brf, Layers) else _checked_bands(brf)

    def worst(*names: str) -> Array:
        return np.asarray(reduce(np.maximum, (bands.status[name] for name in names)))

    red, nir, green = bands["red"], bands["nir"], bands["green"]
    values = {"vis": red, "nir": nir, "cirrus": bands["cirrus"], "svi": spatial_variability(red)}
    status = {"vis": worst("red"), "nir": worst("nir"), "cirrus": worst("cirrus")}
    if nir_saturated is not None:
        nir_saturated = as_image(nir_saturated, "nir_saturated", red.shape) == 1
        values["nir"] = np.where(nir_saturated, red, nir)
        status["nir"] = np.where(nir_saturated, status["vis"], status["nir"])
    incomplete_window = np.isnan(values["svi"]) & (status["vis"] == 0)
    status["svi"] = status["vis"] + flag(incomplete_window, Status.MISSING_INPUT)

    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = {
            "wi": (whiteness(red, green, bands["blue"]), worst("red", "green", "blue")),
            "ndvi": (normalised_difference(nir, red), worst("nir", "red")),
            "ndsi": (normalised_difference(green, bands["swir"]), worst("green", "swir")),
        }
    for name, (ratio, inputs) in ratios.items():
        status[name] = np.maximum(inputs, flag(~np.isfinite(ratio), Status.BAD_INPUT))
        values[name] = ratio
    return Layers(values, status)


def spatial_variability(red: Array) -> Array:
    """Thesis eq. 4: the population standard deviation of 3 x 3 pixels, NaN unless all are valid."""
    rows, columns = red.shape
    index = np.full(red.shape, np.nan, np.float32)
    if min(rows, columns) < 3:
        return index
    window = [red[i : rows - 2 + i, j : columns - 2 + j] for i in range(3) for j in range(3)]
    across = red[:, :-2] + red[:, 1:-1] + red[:, 2:]
    mean = (across[:-2] + across[1:-1] + across[2:]) / np.float32(9)
    squares, deviation = np.zeros_like(mean), np.empty_like(mean)
    for pixel in window:
        np.subtract(pixel, mean, out=deviation)
        squares += np.square(deviation, out=deviation)
    index[1:-1, 1:-1] = np.sqrt(squares / np.float32(9))
    return index


def whiteness(red: Array, green: Array, blue: Array) -> Array:
    """Thesis eq. 5. Zero is perfectly white."""
    mean = (red + green + blue) / np.float32(3)
    return np.asarray((np.abs(mean - red) + np.abs(mean - green) + np.abs(mean - blue)) / mean)


def normalised_difference(first: Array, second: Array) -> Array:
    """Thesis eq. 6 (NDVI) and eq. 7 (NDSI)."""
    return np.asarray((first - second) / (first + second))


def _checked_bands(brf: Mapping[str, ArrayLike]) -> Layers:
    absent = [name for name in MODIS_BANDS if name not in brf]
    if absent:
        raise InputError(f"brf lacks {', '.join(absent)}. Pass NaN for a band that you lack.")
    values = {name: as_float32(brf[name]).copy() for name in MODIS_BANDS}
    shapes = {name: band.shape for name, band in values.items()}
    if len(set(shapes.values())) > 1 or values["red"].ndim != 2:
        raise InputError(f"The bands must share one shape (rows, columns), but are {shapes}.")
    return screened(values, possible_brf)
