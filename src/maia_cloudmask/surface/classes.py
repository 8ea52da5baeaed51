"""Land classes by k-means, from dark to bright, and the map of them."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene_types import FIRST_LAND
from maia_cloudmask.errors import InputError

_SMALLEST_CLASS = 0.05  # of an equal share of the cells
_REFITS = 5
_SEEDING_CELLS, _SEEDINGS = 8000, 4


@dataclass(frozen=True)
class SurfaceMap:
    codes: Array  # water, coast, then land from dark to bright: see `scene_types`
    mean_brf: Array  # of each land class, over its cells and the geometries
    filled_percent: float = 0  # of the land cells, those that took a neighbour's class


def painted(codes: Array, land: Array, known: Array, found: Array, mean_brf: Array) -> SurfaceMap:
    """Put the classes `found` for the `known` cells into `codes`. Other land copies the nearest."""
    classes = np.zeros(codes.shape, np.int16)
    classes[known] = found
    nearest = distance_transform_edt(~known, return_distances=False, return_indices=True)
    codes[land] = classes[tuple(nearest)][land] + FIRST_LAND
    return SurfaceMap(codes, mean_brf, 100 * (1 - known.sum() / land.sum()))


def classes_by_brightness(
    features: Array, brightness: Array, clusters: int, seed: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Each cell's class, and each class's mean brightness."""
    # One thread, because the order of a sum would otherwise depend on the number of cores.
    with (
        threadpool_limits(1),
        warnings.catch_warnings(category=ConvergenceWarning, action="ignore"),
    ):
        labels = _without_tiny_classes(features, clusters, seed, rng)
    sizes = np.bincount(labels, minlength=clusters)
    _require_cells(int(np.count_nonzero(sizes)), clusters)
    mean_brf = np.bincount(labels, brightness) / sizes
    return mean_brf.argsort().argsort()[labels], np.sort(mean_brf)


def _without_tiny_classes(
    components: Array, clusters: int, seed: int, rng: np.random.Generator
) -> Array:
    """k-means spends classes on a few odd cells. Those are left out, and join the nearest class."""
    fitted = components
    for _ in range(_REFITS):
        model = _k_means(fitted, clusters, seed, rng)
        tiny = np.bincount(model.labels_) < _SMALLEST_CLASS * len(components) / clusters
        if not tiny.any():
            break
        fitted = fitted[~tiny[model.labels_]]
        if _distinct(some_of(fitted, _SEEDING_CELLS, rng)) < clusters:
            break
    return np.asarray(model.predict(components))


def _k_means(components: Array, clusters: int, seed: int, rng: np.random.Generator) -> KMeans:
    few = some_of(components, _SEEDING_CELLS, rng)
    if _distinct(few) < clusters:
        few = components
        _require_cells(_distinct(few), clusters)
    start = KMeans(clusters, n_init=_SEEDINGS, random_state=seed).fit(few).cluster_centers_
    return KMeans(clusters, init=start, n_init=1, random_state=seed).fit(components)


def some_of(values: Array, size: int, rng: np.random.Generator) -> Array:
    return values if len(values) <= size else rng.choice(values, size, replace=False)


def _distinct(components: Array) -> int:
    return len(np.unique(components.round(4) + 0, axis=0))  # adding 0 turns -0.0 into 0.0


def _require_cells(distinct: int, clusters: int) -> None:
    if distinct < clusters:
        raise InputError(
            f"only {distinct} distinct land cells can be classed, for {clusters} clusters. "
            f"Lower `surface.clusters`, or enlarge the area."
        )
