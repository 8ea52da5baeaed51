"""Snow, which is bright in the green and dark at 1.6 um. So, less often, is thick ice cloud."""

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.observables import normalised_difference
from maia_cloudmask.core.scene import Scene

SNOW_NDSI, _FRESH_SNOW_NDSI = 0.4, 0.7
_DARKEST_NIR = 0.11  # water has snow's NDSI too (Hall et al. 1995)
_SWIR_FOR_NDSI = 0.25  # ice cloud of the same NDSI is brighter than this at 1.6 um
_SNOWY_FOREST_SWIR = 0.12
SNOW_SEASON = 0.05  # the share of a cell's views that look like snow


def might_be_snow(ndsi: Array, nir: Array) -> Array:
    """Too much like snow to teach what the ground looks like."""
    return np.asarray((ndsi > SNOW_NDSI) & (nir > _DARKEST_NIR))


def likely_snow(ndsi: Array, nir: Array, swir: Array) -> Array:
    """Enough, where snow is in season."""
    return np.asarray(might_be_snow(ndsi, nir) & (swir < _SWIR_FOR_NDSI * ndsi))


def surely_snow(ndsi: Array, nir: Array) -> Array:
    """Enough in any season, and on land even against a snow map."""
    return np.asarray((ndsi > _FRESH_SNOW_NDSI) & (nir > _DARKEST_NIR))


def ndsi_and_swir(scene: Scene, flagged: Array | None = None) -> tuple[Array, Array]:
    """What the rules above are given. Restoring the SWIR's dead rows is slow, so it is done only
    if some pixel looks like snow, or is `flagged` as snow."""
    green, nir, swir = (scene.brf[band] for band in ("green", "nir", "swir"))
    with np.errstate(invalid="ignore"):
        ndsi = normalised_difference(green, swir)
        if scene.swir_dead is None:
            return ndsi, swir
        if likely_snow(ndsi, nir, swir).any() or (flagged is not None and flagged.any()):
            swir = scene.restored_swir
            ndsi = normalised_difference(green, swir)
    return ndsi, swir


def distance_from_snow(ndsi: Array, swir: Array) -> Array:
    """DTT in percent where snow lies. Trees lower snow's NDSI, but leave it dark at 1.6 um."""
    return np.asarray(100 * np.minimum(1 - ndsi / SNOW_NDSI, swir / _SNOWY_FOREST_SWIR - 1))
