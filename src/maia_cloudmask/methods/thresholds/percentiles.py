"""Thresholds from labelled pixels, one test at a time (thesis section 4.2)."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import usable_index_threshold
from maia_cloudmask.core.recipes import CloudTest
from maia_cloudmask.core.scene_types import GEOMETRY_BINS, GEOMETRY_SHAPE, table_shape

HISTOGRAM_BINS = 128


def histogram_mode(values: Array) -> float:
    """Thesis 4.2.4: the upper edge of the lowest of the fullest bins."""
    # Given its edges, NumPy sorts, which is quicker. They are exact in float32.
    counts, edges = np.histogram(values, np.linspace(-1, 1, HISTOGRAM_BINS + 1, dtype=np.float32))
    return float(edges[1:][counts.argmax()])


def percentile_of(values: Array, percentile: float) -> float:
    """`np.percentile` in float64, for which one partition and two of the values suffice."""
    rank, fraction = divmod((values.size - 1) * (percentile / 100), 1)
    lower, higher = np.split(np.partition(values, int(rank)), [int(rank) + 1])
    around = [float(lower[-1]), float(higher.min() if higher.size else lower[-1])]
    return float(np.quantile(around, fraction))


def rule_threshold(values: Array, test: CloudTest) -> float:
    if test.percentile is None:
        return float(usable_index_threshold(np.array(histogram_mode(values))))
    return percentile_of(values, test.percentile)


def informs(test: CloudTest, land_classes: int, scene_id: Array, cloudy: Array) -> Array:
    """Which pixels a test's rule learns from, if they have a value."""
    applies = np.array(test.applies(land_classes)).take(scene_id)
    return np.asarray(applies & (cloudy if test.learns_from_cloud else ~cloudy))


def derive_table(
    samples: Iterable[tuple[int, Array]],
    test: CloudTest,
    land_classes: int,
    min_samples: int,
    min_scenes: int = 1,
) -> Array:
    """Apply a test's rule to every scene type that has `min_samples` values; NaN elsewhere.

    `samples` yields a scene type's index and its values in one scene, of which NaN does not count.
    """
    pieces = defaultdict(list)
    for index, values in samples:
        pieces[index].append(values)
    table = np.full(table_shape(land_classes), np.nan)
    for index, parts in pieces.items():
        values = np.concatenate(parts)
        values = values[np.isfinite(values)]
        if values.size >= min_samples and len(parts) >= min_scenes:
            table.flat[index] = rule_threshold(values, test)
    return table


def fill_nearest(table: Array) -> Array:
    """Give each empty geometry bin the threshold of the nearest one of the same scene ID."""
    by_geometry = table.reshape(GEOMETRY_BINS, -1)
    filled = by_geometry.copy()
    for scene_id, column in enumerate(by_geometry.T):
        derived = np.flatnonzero(np.isfinite(column))
        if derived.size:
            filled[:, scene_id] = column[nearest_bins(derived)]
    return filled.reshape(table.shape)


def nearest_bins(candidates: Array) -> Array:
    """For every geometry bin, the nearest of the ascending `candidates`; ties go to the lowest."""
    return np.asarray(candidates[squared_bin_distances()[:, candidates].argmin(axis=1)])


@cache
def squared_bin_distances() -> Array:
    """Euclidean in the three bin indices, between all pairs of flat geometry bins."""
    axes = np.indices(GEOMETRY_SHAPE, dtype=np.int16).reshape(3, -1)
    return np.asarray(sum((axis[:, None] - axis) ** 2 for axis in axes))
