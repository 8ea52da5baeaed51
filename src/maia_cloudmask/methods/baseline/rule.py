"""One test for each surface: NIR over water and glint, NDSI over snow, and blue elsewhere."""

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import any_bad, four_classes
from maia_cloudmask.core.observables import normalised_difference
from maia_cloudmask.core.recipes import SURFACES
from maia_cloudmask.core.scene import Layer, Scene, Verdict
from maia_cloudmask.core.scene_types import scene_id_of
from maia_cloudmask.methods.baseline.settings import BaselineSettings


def baseline_margin(scene: Scene, constants: BaselineSettings) -> Array:
    """How far each pixel's one test is passed. Cloud is positive, and NaN is untested."""
    water, glint, snow = (scene_id_of(name, scene.land_classes) for name in SURFACES[2:])
    scene_id = scene.types.scene_id
    margin = np.where(
        (scene_id == water) | (scene_id == glint),
        scene.observables["nir"] - np.float32(constants.water_nir),
        scene.brf["blue"] - np.float32(constants.land_blue),
    )
    if (snowy := scene_id == snow).any():
        with np.errstate(invalid="ignore"):
            ndsi = normalised_difference(scene.brf["green"][snowy], scene.restored_swir[snowy])
        margin[snowy] = np.float32(constants.snow_ndsi) - ndsi
    margin[scene_id < 0] = np.nan
    return margin


def baseline_verdict(scene: Scene, constants: BaselineSettings) -> Verdict:
    margin = baseline_margin(scene, constants)
    layer = Layer(margin, "margin of the test; cloud is positive")
    mask = four_classes(margin > 0, np.isfinite(margin), any_bad(scene.brf))
    return Verdict(mask, layers={"margin": layer})
