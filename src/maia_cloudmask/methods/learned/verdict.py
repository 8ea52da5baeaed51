"""A forest's verdict on a scene."""

from collections.abc import Mapping

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import any_bad, four_classes
from maia_cloudmask.core.scene import Layer, Scene, Verdict
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.learned.features import features, shortwave_band, usable
from maia_cloudmask.methods.learned.forest import Forest
from maia_cloudmask.methods.learned.physical import SURFACES, fit_for_trees, physical_features

_PROBABILITY = "probability of cloud"


def learned_verdict(scene: Scene, forest: Forest, method: str, cutoff: float) -> Verdict:
    if forest.rule_surfaces is not None:
        return _guarded(scene, forest, forest.rule_surfaces, cutoff)
    decided = usable(scene, method)
    probability = _probability(forest, features(scene, method), decided)
    return Verdict(
        four_classes(probability >= cutoff, decided, any_bad(scene.brf)),
        layers={"cloud_probability": Layer(probability, _PROBABILITY)},
        statistics={"shortwave_band": shortwave_band(scene)} if method == "ml-modis" else {},
    )


def _guarded(scene: Scene, forest: Forest, kept: tuple[str, ...], cutoff: float) -> Verdict:
    images = physical_features(scene)
    margin, ruled = images["rule_margin"], [SURFACES.index(name) for name in kept]
    by_trees = usable(scene, "ml-maia") & fit_for_trees(images) & ~np.isin(images["surface"], ruled)
    by_rule = np.isfinite(margin) & ~by_trees
    probability = _probability(forest, images, by_trees)
    probability[by_rule] = margin[by_rule] > 0
    source = (by_trees + 2 * by_rule).astype(np.uint8)
    return Verdict(
        four_classes(probability >= cutoff, source > 0, any_bad(scene.brf)),
        layers={
            "cloud_probability": Layer(probability, f"{_PROBABILITY}; 0 or 1 by the rule"),
            "decided_by": Layer(source, "what decided", meanings=("nothing", "trees", "rule")),
        },
        statistics={"rule_surfaces": " ".join(kept) or "none"},
    )


def _probability(forest: Forest, images: Mapping[str, Array], where: Array) -> Array:
    if unknown := set(forest.names) - set(images):
        raise InputError(f"The model is damaged: its method has no input {min(unknown)!r}.")
    probability = np.full(where.shape, np.nan, np.float32)
    probability[where] = forest.probability([images[name][where] for name in forest.names])
    return probability
