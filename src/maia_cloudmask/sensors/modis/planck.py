"""Brightness temperatures."""

import numpy as np

from maia_cloudmask.core.bands import LARGEST_VALID_COUNT, Band
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.limits import TEMPERATURE, possible

_H, _C, _K = 6.62606876e-34, 2.99792458e8, 1.3806503e-23
_C1 = 2 * _H * _C**2 * 1e24  # W um4 / (m2 sr)
_C2 = _H * _C / _K * 1e6  # um K

# Effective wavenumber (1/cm), and the slope and intercept (K) that correct for the band's width.
BAND_CONSTANTS = {
    "terra": {
        "20": (2641.775, 0.9993411, 0.4770522),
        "22": (2518.028, 0.9998585, 0.09756834),
        "27": (1477.967, 0.9994878, 0.2204659),
        "29": (1173.190, 0.9995496, 0.1599076),
        "31": (908.0884, 0.9995607, 0.1302885),
        "32": (831.5399, 0.9997256, 0.07181662),
        "35": (718.8681, 0.9999192, 0.01816222),
    },
    "aqua": {
        "20": (2647.409, 0.9993363, 0.4818401),
        "22": (2517.908, 0.9998627, 0.09458604),
        "27": (1474.262, 0.9995694, 0.1848769),
        "29": (1169.626, 0.9995270, 0.1674982),
        "31": (907.6813, 0.9995270, 0.1343433),
        "32": (830.8411, 0.9997271, 0.07135051),
        "35": (718.2094, 0.9999198, 0.01804156),
    },
}


def planck_radiance(temperature: Array, wavelength_um: float) -> Array:
    """W/m2/um/sr from a black body."""
    return np.asarray(_C1 / wavelength_um**5 / np.expm1(_C2 / (wavelength_um * temperature)))


def brightness_temperature(radiance: Array, wavelength_um: float) -> Array:
    """The inverse of `planck_radiance` (HyspIRI ATBD eq. 1). NaN unless radiance is positive."""
    positive = np.where(radiance > 0, radiance, np.nan)
    return np.asarray(_C2 / (wavelength_um * np.log1p(_C1 / (wavelength_um**5 * positive))))


def modis_temperature(radiance: Array, band: str, platform: str) -> Array:
    wavenumber, slope, intercept = BAND_CONSTANTS[platform][band]
    return (brightness_temperature(radiance, 1e4 / wavenumber) - intercept) / slope


def temperature_of_counts(band: Band, number: str, platform: str) -> Array:
    """float32 kelvin, NaN if special or impossible. Each count is converted only once."""
    radiance = band.scale * (np.arange(LARGEST_VALID_COUNT + 1) - band.offset)
    kelvin = possible(modis_temperature(radiance, number, platform), TEMPERATURE)
    lookup = np.append(kelvin, np.nan).astype(np.float32)
    return lookup.take(band.counts, mode="clip")
