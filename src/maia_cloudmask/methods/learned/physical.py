"""What `ml-maia` sees: reflectances freed of the air, their ratios, and their surroundings.

No angle, date or place is among them, since trees would tell the training scenes apart by it.
"""

import numpy as np
from scipy import ndimage

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.observables import normalised_difference, whiteness
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.methods.baseline.rule import baseline_margin
from maia_cloudmask.methods.baseline.settings import BaselineSettings
from maia_cloudmask.methods.clear_sky.physics import Light
from maia_cloudmask.methods.learned.air import RAYLEIGH_DEPTH, nir_glint, without_air

SURFACES = ("land", "coast", "water", "snow")  # glint is water
WINDOWS = (5, 15)
CLOUD_RAISES = {
    *("rule_margin", "blue_less_air", "nir_less_air_and_glint", "cirrus", "blue_less_half_red"),
    *(f"blue_{what}_{size}" for what in ("mean", "over_least") for size in WINDOWS),
}
FROM_BAND = {"cirrus": ("cirrus",), "swir": ("swir_less_glint", "ndsi_less_air", "swir_over_nir")}
_DARKEST = np.float32(0.005)  # ratios of less are noise


def surface_of(scene: Scene) -> Array:
    """An index into SURFACES. It means nothing where the scene ID is unknown."""
    beyond_land = np.clip(scene.types.scene_id - scene.land_classes + 1, 0, 4)
    return np.asarray(np.array([0, 1, 2, 2, 3], np.int8).take(beyond_land))


def physical_features(scene: Scene) -> dict[str, Array]:
    light, surface = Light.of(scene.geometry, scene.height), surface_of(scene)
    seen = {**scene.brf, "nir": scene.observables["nir"]}
    blue, green, red, nir = (without_air(seen[band], light, band) for band in RAYLEIGH_DEPTH)
    swir, water = scene.restored_swir, surface == SURFACES.index("water")
    glint = np.where(water, nir_glint(light), 0)
    b, g, r, n, s = (np.maximum(band, _DARKEST) for band in (blue, green, red, nir, swir))
    images = {
        "rule_margin": baseline_margin(scene, BaselineSettings()),
        "surface": surface,
        "blue_less_air": blue,
        "red_less_air": red,
        "nir_less_air_and_glint": nir - glint,
        "swir_less_glint": swir - glint,
        "cirrus": scene.brf["cirrus"],
        "blue_less_half_red": blue - red / 2,  # the haze transform of Zhang et al. (2002)
        "whiteness": whiteness(r, g, b),
        "ndvi_less_air": normalised_difference(n, r),
        "ndsi_less_air": normalised_difference(g, s),
        "swir_over_nir": s / n,
        "svi": scene.observables["svi"],
    }
    for size in WINDOWS:
        mean, deviation, least = neighbourhood(blue, size)
        images[f"blue_mean_{size}"] = mean
        images[f"blue_deviation_{size}"] = deviation
        images[f"blue_over_least_{size}"] = blue - least
    return {name: np.asarray(image, np.float32) for name, image in images.items()}


def fit_for_trees(images: dict[str, Array]) -> Array:
    """Pixels of a known surface, with the rule's inputs and the bands from blue to NIR."""
    needed = images["rule_margin"] + images["whiteness"] + images["ndvi_less_air"]
    return np.asarray(np.isfinite(needed))


def neighbourhood(image: Array, size: int) -> tuple[Array, Array, Array]:
    """The mean, standard deviation and minimum of the known pixels in a square about each."""
    known = np.isfinite(image)
    values = np.where(known, image, 0).astype(float)
    share, first, second = (
        ndimage.uniform_filter(each, size, float, mode="constant")
        for each in (known, values, values**2)
    )
    share[~known] = np.nan
    mean = first / share
    least = ndimage.minimum_filter(np.where(known, image, np.inf), size, mode="nearest")
    return mean, np.sqrt(np.maximum(second / share - mean**2, 0)), np.where(known, least, np.nan)
