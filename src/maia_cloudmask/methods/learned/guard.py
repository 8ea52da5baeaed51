"""Training `ml-maia`, whose trees must beat the baseline rule on scenes that they have not seen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.learned import boosting
from maia_cloudmask.methods.learned.forest import Forest, joined
from maia_cloudmask.methods.learned.physical import CLOUD_RAISES, FROM_BAND, SURFACES

_FOLDS, _VALIDATION_SAMPLES = 8, 30_000
_LEAST_SCENES, _LEAST_IN_A_SCENE = 2, 10  # of each class
_WITHHELD_SHARE = 0.15


def train_guarded(
    names: Sequence[str], values: Array, cloudy: Array, weight: Array, scene: Array, seed: int
) -> tuple[Forest, Array]:
    """Like `boosting.train`, with the surfaces that keep the rule named in the forest."""
    rng, values = np.random.default_rng(seed), values.copy()
    for derived in FROM_BAND.values():  # so that the trees learn to do without these bands
        rows = np.flatnonzero(rng.random(cloudy.size) < _WITHHELD_SHARE)
        values[rows[:, None], [names.index(name) for name in derived]] = np.nan
    # Few scenes bear only a few small trees, and brighter must never mean clearer.
    options = {"max_iter": 50, "max_depth": 3, "max_features": 0.25, "min_samples_leaf": 50}
    options_and_signs = options | {"monotonic_cst": [int(n in CLOUD_RAISES) for n in names]}
    surface, margin = names.index("surface"), values[:, names.index("rule_margin")]
    forests, points = {}, np.zeros(len(names))
    for index in range(len(SURFACES)):
        own = np.flatnonzero(values[:, surface] == index)
        some = rng.permutation(own)[:_VALIDATION_SAMPLES]
        given = values[some], cloudy[some], weight[some]
        if shown_better(*given, scene[some], margin[some] > 0, seed, options_and_signs):
            forests[index], lost = boosting.train(
                names, values[own], cloudy[own], weight[own], seed, options_and_signs
            )
            points += lost * weight[own].sum() / weight.sum()
    kept = tuple(name for index, name in enumerate(SURFACES) if index not in forests)
    return replace(joined(names, surface, forests), rule_surfaces=kept), points


def shown_better(
    values: Array,
    cloudy: Array,
    weight: Array,
    scene: Array,
    by_rule: Array,
    seed: int,
    options: boosting.Options,
) -> bool:
    """A gain says nothing unless both classes were there to be got wrong, in several scenes."""
    sizes = (np.unique(scene[each], return_counts=True)[1] for each in (cloudy, ~cloudy))
    if min(np.count_nonzero(each >= _LEAST_IN_A_SCENE) for each in sizes) < _LEAST_SCENES:
        return False
    by_trees, fold = by_rule.copy(), np.unique(scene, return_inverse=True)[1] % _FOLDS
    for held_out in np.unique(fold):
        rest = fold != held_out
        if boosting.learnable(cloudy[rest]):
            fitted = boosting.fit(values[rest], cloudy[rest], weight[rest], seed, options)
            with threadpool_limits(1):
                by_trees[~rest] = fitted.predict(values[~rest])
    return bool(weight[by_trees != cloudy].sum() < weight[by_rule != cloudy].sum())
