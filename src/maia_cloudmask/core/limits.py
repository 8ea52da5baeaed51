"""What can be measured on Earth. A value beyond these limits is fill or damage."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from maia_cloudmask.core.layers import Array

Range = tuple[float, float]

MAX_BRF = 20.0  # a cloud's side, or glint, passes 1 by far under a low sun
MAX_SCALED_RADIANCE = 2.0  # BRF x cos(SZA); the imagers saturate below this
HEIGHT = (-500.0, 9000.0)  # metres; the Dead Sea lies at -440, and -999 is fill
TEMPERATURE = (150.0, 500.0)  # kelvin; the coldest cloud tops have about 160
ANGLES = {
    "solar_zenith": (0.0, 180.0),
    "view_zenith": (0.0, 90.0),
    "solar_azimuth": (-360.0, 360.0),
    "view_azimuth": (-360.0, 360.0),
}
LARGEST_SURFACE_CODE = 1000

_LIT = (1e-9, MAX_BRF)  # the air alone scatters some light, so zero is a blank
_CIRRUS = (-0.1, MAX_BRF)  # so dark that its noise straddles zero
BRF = dict.fromkeys(("red", "nir", "blue", "green"), _LIT)
BRF |= {"swir": (0.0, MAX_BRF), "cirrus": _CIRRUS}
_OBSERVABLES = {"vis": _LIT, "nir": _LIT, "cirrus": _CIRRUS, "svi": (0.0, MAX_BRF / 2)}
_OBSERVABLES |= {"wi": (0.0, 4.001), "ndvi": (-1.0, 1.0), "ndsi": (-1.0, 1.0)}

# The limits of DTT are a setting, so the usual fills that lie near them are named.
_DTT, _DTT_FILLS = (-997.0, 9998.0), (-128, -127, -126, -125, 255, 999)


def within(values: Array, limits: Range) -> Array:
    """False for NaN."""
    return np.asarray((values >= limits[0]) & (values <= limits[1]))


def possible(values: Array, limits: Range) -> Array:
    """A copy with NaN beyond the limits."""
    kept = np.array(values, np.result_type(values, np.float32))
    np.copyto(kept, np.nan, where=(kept < limits[0]) | (kept > limits[1]))
    return kept


def possible_brf(bands: Mapping[str, Array]) -> dict[str, Array]:
    """Where each band is possible. A pixel with a zero and no light in any band is blank."""
    sound = {name: within(band, BRF[name]) for name, band in bands.items()}
    blank = _anywhere([band == 0 for band in bands.values()])
    if not blank.any():
        return sound
    blank &= ~_anywhere([sound[name] & (band > 0) for name, band in bands.items()])
    return {name: where & ~blank for name, where in sound.items()}


def possible_observables(images: Mapping[str, Array]) -> dict[str, Array]:
    """Where each observable is possible. A pixel with no light and only zeros is blank."""
    sound = {name: within(image, _OBSERVABLES[name]) for name, image in images.items()}
    blank = (images["vis"] == 0) | (images["nir"] == 0)
    blank &= ~_anywhere([sound[name] & (image != 0) for name, image in images.items()])
    return {name: where & ~blank for name, where in sound.items()}


def possible_distances(dtt: Mapping[str, Array]) -> dict[str, Array]:
    return {name: within(each, _DTT) & ~np.isin(each, _DTT_FILLS) for name, each in dtt.items()}


def possible_thresholds(tables: Mapping[str, Array]) -> dict[str, Array]:
    """The tables with NaN for fill, and for a scene type that has zero in all of them."""
    blank = ~_anywhere([table != 0 for table in tables.values()])
    lowest = {"cirrus": _CIRRUS[0], "ndvi": -MAX_BRF, "ndsi": -MAX_BRF}
    lowest |= {"ndvi_lower": -1.0, "ndsi_lower": -1.0}
    return {
        name: np.where(within(table, (lowest.get(name, 0), MAX_BRF)) & ~blank, table, np.nan)
        for name, table in tables.items()
    }


def _anywhere(masks: list[Array]) -> Array:
    return np.asarray(reduce(np.logical_or, masks))
