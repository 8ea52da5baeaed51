"""Training a learned mask with scikit-learn's gradient boosting."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.learned.forest import LEAF, Forest

_TREES = 150
_MIN_CLASS_SAMPLES = 20
_IMPORTANCE_SHARE, _IMPORTANCE_SAMPLES, _SHUFFLES = 0.1, 20_000, 3

Options = Mapping[str, float | list[int]]  # of scikit-learn's classifier


def train(
    names: Sequence[str],
    values: Array,
    cloudy: Array,
    weight: Array,
    seed: int,
    options: Options | None = None,
) -> tuple[Forest, Array]:
    """Fit (samples, features) of float32. Returns the trees and each feature's importance."""
    counts = np.bincount(cloudy, minlength=2)
    if not learnable(cloudy):
        raise InputError(
            f"there are {counts[0]} clear and {counts[1]} cloudy training pixels with its inputs, "
            f"and it needs {_MIN_CLASS_SAMPLES} of each. Add granules, or hold fewer out."
        )
    rng = np.random.default_rng(seed)
    set_aside = min(int(_IMPORTANCE_SHARE * cloudy.size), _IMPORTANCE_SAMPLES)
    aside, fitted = np.split(rng.permutation(cloudy.size), [set_aside])
    learner = fit(values[fitted], cloudy[fitted], weight[fitted], seed, options or {})
    with threadpool_limits(1):
        expected = learner.predict_proba(values[aside])[:, 1]
    forest, columns = _exported(learner, names), list(np.ascontiguousarray(values[aside].T))
    if not np.allclose(forest.probability(columns), expected, atol=1e-5):
        raise RuntimeError("This scikit-learn lays out its trees in a way that we cannot export.")
    return forest, permutation_importance(forest, columns, cloudy[aside], weight[aside], rng)


def learnable(cloudy: Array) -> bool:
    return bool(np.bincount(cloudy, minlength=2).min() >= _MIN_CLASS_SAMPLES)


def fit(values: Array, cloudy: Array, weight: Array, seed: int, options: Options) -> Any:
    weights: Array | None = weight / weight.mean()
    if options:  # drawing by weight is several times faster than scikit-learn's weighted binning
        drawn = np.random.default_rng(seed).choice(
            weight.size, weight.size, p=weight / weight.sum()
        )
        drawn[:2] = cloudy.argmin(), cloudy.argmax()  # however rare a class is
        values, cloudy, weights = values[drawn], cloudy[drawn], None
    values = np.where(np.isnan(values).all(axis=0), np.float32(0), values)
    learner = HistGradientBoostingClassifier(
        max_iter=_TREES, l2_regularization=1, early_stopping=False, random_state=seed
    )
    with threadpool_limits(1):
        return learner.set_params(**options).fit(values, cloudy, weights)


def permutation_importance(
    forest: Forest, columns: list[Array], cloudy: Array, weight: Array, rng: np.random.Generator
) -> Array:
    """The percentage points of agreement that are lost when one feature is shuffled."""

    def agreement(given: list[Array]) -> float:
        return float(100 * np.average((forest.probability(given) >= 0.5) == cloudy, weights=weight))

    # Drawn by weight, so that a shuffled value comes from the archive and not from the strata.
    donors = rng.choice(cloudy.size, (_SHUFFLES, cloudy.size), p=weight / weight.sum())
    shuffled = [
        [agreement([*columns[:index], column[donor], *columns[index + 1 :]]) for donor in donors]
        for index, column in enumerate(columns)
    ]
    return np.asarray(agreement(columns) - np.mean(shuffled, axis=1))


def _exported(learner: Any, names: Sequence[str]) -> Forest:
    trees = [predictors[0].nodes for predictors in learner._predictors]
    nodes = np.zeros((len(trees), max(map(len, trees))), trees[0].dtype)
    nodes["is_leaf"] = True
    for row, tree in zip(nodes, trees, strict=True):
        row[: len(tree)] = tree
    nodes["value"][0] += learner._baseline_prediction.item()
    # Rounded down, a threshold splits float32 values exactly as it did in float64.
    nearest = nodes["num_threshold"].astype(np.float32)
    below = np.nextafter(nearest, np.float32(-np.inf))
    return Forest(
        names,
        feature=np.where(nodes["is_leaf"], LEAF, nodes["feature_idx"]).astype(np.int16),
        threshold=np.where(nearest > nodes["num_threshold"], below, nearest),
        missing_left=nodes["missing_go_to_left"].astype(np.uint8),
        left=nodes["left"].astype(np.int16),
        right=nodes["right"].astype(np.int16),
        value=nodes["value"].copy(),
    )
