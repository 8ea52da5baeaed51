"""Clear samples as they would look in haze, so that tuning does not take haze for cloud."""

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.observables import normalised_difference
from maia_cloudmask.core.recipes import OBSERVABLES

# What an optical depth of 0.3 adds at middling angles, with an Angstrom exponent of 1.
_RED, _NIR = 0.02, 0.015
_EVERY = 3


def partly_hazy(clear: Array) -> Array:
    """A copy of (observables, samples) in which every third is hazy."""
    clear = clear.copy()
    hazy = dict(zip(OBSERVABLES, clear[:, ::_EVERY], strict=True))
    # Whiteness is a spread over a mean. Red is the darkest of its bands, so this errs to white.
    hazy["wi"] *= np.abs(hazy["vis"]) / (np.abs(hazy["vis"]) + _RED)
    hazy["vis"] += _RED
    hazy["nir"] += _NIR
    moved = normalised_difference(hazy["nir"], hazy["vis"])
    np.copyto(hazy["ndvi"], moved, where=np.isfinite(moved + hazy["ndvi"]))
    return clear
