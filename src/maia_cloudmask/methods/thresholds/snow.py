"""Snow scatters forwards, and most where the ice absorbs: its BRF goes with exp(-b cos(phase))."""

import math

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.physics import Light

# b, by least squares on the logarithms of Aqua's 1157 clear views of Dome C, freed of the air.
FORWARD = {"blue": 0.03, "green": 0.05, "red": 0.07, "nir": 0.09, "swir": 1.14}
# Those views come no nearer to backscatter, so snow is not taken to darken any further.
_NEAREST_BACKSCATTER = math.cos(math.radians(50))


def snow_anisotropy(light: Light, band: str) -> Array:
    return np.asarray(np.exp(-FORWARD[band] * np.minimum(light.cos_phase, _NEAREST_BACKSCATTER)))


def carried_ndsi(ndsi: Array, green_gain: Array, swir_gain: Array) -> Array:
    """With each band multiplied by its gain. 1.6 um never overtakes the green."""
    green, swir = (1 + ndsi) * green_gain, (1 - ndsi) * swir_gain
    return np.asarray(np.maximum((green - swir) / (green + swir), np.minimum(ndsi, 0)))
