"""What clear ground can look like, and how it can change. All brightness is A, freed of the air."""

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.physics import Wavelengths

# Soil and plants both absorb blue. Dark ground strays furthest from the line, being often grey.
_USUAL_BLUE_FOR_RED, _LEAST_GUESS = 0.36, 0.055
_MOST_BLUE_FOR_RED, _GREY_GROUND = 0.6, 0.05
_PALE_SAND = 0.08  # the brightest deserts are paler, and lie this far below the steeper line
_BRIGHTEST_BLUE = 0.28  # of any ground but salt and snow
_DARKEST = 0.01  # below which a ratio is noise
_CLOUD_BLUE_FOR_RED, _CLOUD_BLUE_FOR_NIR = 0.7, 0.35  # the least; white cloud has 1
_PLAIN_CHANGE = 0.04  # a smaller one has no reliable colour
_CLEAR_WATER, _MUDDY_WATER = 0.03, 0.07  # the most in the NIR


def guessed_blue(red: Array) -> Array:
    """Of land with no history, after the haze transform of Zhang et al. (2002)."""
    guess = np.maximum(_USUAL_BLUE_FOR_RED * red, _MOST_BLUE_FOR_RED * red - _PALE_SAND)
    return np.asarray(np.clip(guess, _LEAST_GUESS, _BRIGHTEST_BLUE))


def looks_like_ground(blue: Array, red: Array) -> Array:
    return np.asarray(blue < np.minimum(_MOST_BLUE_FOR_RED * red, _BRIGHTEST_BLUE) + _GREY_GROUND)


def looks_like_water(red: Array, nir: Array) -> Array:
    return np.asarray((nir < _CLEAR_WATER) | (nir < np.minimum(red, _MUDDY_WATER)))


def changed_as_no_cloud_could(blue: Array, red: Array, nir: Array, blue_now: Array) -> Array:
    """From the gain in each band since the history. Cloud is white, and ground is darkest in the
    blue, so cloud adds most there. A harvest, mud or a lake bed adds more to the longer bands.
    """
    redder = (red > _PLAIN_CHANGE) & (blue < _CLOUD_BLUE_FOR_RED * red)
    greener = (nir > 2 * _PLAIN_CHANGE) & (blue < _CLOUD_BLUE_FOR_NIR * nir) & (red < nir / 2)
    # Thick cloud can saturate a blue band, and then seems red too.
    return np.asarray((redder | greener) & (blue_now < _BRIGHTEST_BLUE))


def at_other_wavelengths(
    blue: Array, red: Array, known: Wavelengths, wanted: Wavelengths
) -> tuple[Array, Array]:
    """Along the ground's own slope at the blue, if it rises exponentially from there to the red.

    Beyond the red, plants would bend a slope towards the NIR.
    """
    base = np.maximum(blue, np.float32(_DARKEST))
    rise = np.log(np.maximum(red, np.float32(_DARKEST)) / base)
    slope = base * rise / (known["red"] - known["blue"])
    return (
        blue + slope * (wanted["blue"] - known["blue"]),
        red + slope * (wanted["red"] - known["red"]),
    )
