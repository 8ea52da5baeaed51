"""Training `ml-maia`, whose trees must beat the baseline rule on scenes that they have not seen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.learned import boosting
from maia_cloudmask.methods.learned.forest import Forest
from maia_cloudmask.methods.learned.physical import CLOUD_RAISES, FROM_BAND, SURFACES

_FOLDS, _VALIDATION_SAMPLES = 4, 60_000
_LEAST_SCENES, _LEAST_IN_A_SCENE = 2, 10  # of each class
_WITHHELD_SHARE = 0.15


def train_guarded(
    names: Sequence[str], values: Array, cloudy: Array, weight: Array, scene: Array, seed: int
) -> tuple[Forest, Array]:
    """Like `boosting.train`, with the surfaces that keep the rule named in the forest."""
    rng, values = np.random.default_rng(seed), values.copy()
    for lost in FROM_BAND.values():  # so that the trees learn to do without these bands
        rows = np.flatnonzero(rng.random(cloudy.size) < _WITHHELD_SHARE)
        values[np.ix_(rows, [names.index(name) for name in lost])] = np.nan
    # Few scenes bear only small trees, and brighter must never mean clearer.
    options = {"max_iter": 100, "max_depth": 3, "max_features": 0.25, "min_samples_leaf": 50}
    options_and_signs = options | {"monotonic_cst": [int(n in CLOUD_RAISES) for n in names]}
    some = rng.permutation(cloudy.size)[:_VALIDATION_SAMPLES]
    surface, margin = (values[some, names.index(name)] for name in ("surface", "rule_margin"))
    by_trees = by_rule = margin > 0
    fold = np.unique(scene[some], return_inverse=True)[1] % _FOLDS
    for held_out in (fold == each for each in np.unique(fold)):
        rest = some[~held_out]
        if boosting.learnable(cloudy[rest]):
            fitted = boosting.fit(values[rest], cloudy[rest], weight[rest], seed, options_and_signs)
            by_trees = by_trees.copy()
            with threadpool_limits(1):
                by_trees[held_out] = fitted.predict(values[some[held_out]])
    gain = weight[some] * ((by_trees == cloudy[some]).astype(int) - (by_rule == cloudy[some]))
    kept = tuple(
        name
        for index, name in enumerate(SURFACES)
        if not shown_better(*(each[surface == index] for each in (gain, cloudy[some], scene[some])))
    )
    if kept == SURFACES:
        return replace(Forest.without_splits(names), rule_surfaces=kept), np.zeros(len(names))
    forest, points = boosting.train(names, values, cloudy, weight, seed, options_and_signs)
    return replace(forest, rule_surfaces=kept), points


def shown_better(gain: Array, cloudy: Array, scene: Array) -> bool:
    """A gain says nothing unless both classes were there to be got wrong, in several scenes."""
    sizes = (np.unique(scene[each], return_counts=True)[1] for each in (cloudy, ~cloudy))
    scenes = min(np.count_nonzero(each >= _LEAST_IN_A_SCENE) for each in sizes)
    return bool(scenes >= _LEAST_SCENES and gain.sum() > 0)
