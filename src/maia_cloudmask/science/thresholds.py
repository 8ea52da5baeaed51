"""Thresholds from labelled pixels, one test at a time (thesis section 4.2)."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.mask import usable_index_threshold
from maia_cloudmask.science.recipes import CloudTest
from maia_cloudmask.science.scene_types import GEOMETRY_BINS, GEOMETRY_SHAPE, table_shape

HISTOGRAM_BINS = 128


def histogram_mode(values: Array) -> float:
    """Thesis 4.2.4: the upper edge of the lowest of the fullest bins."""
    counts, edges = np.histogram(values, bins=HISTOGRAM_BINS, range=(-1, 1))
    return float(edges[1:][counts.argmax()])


def rule_threshold(values: Array, test: CloudTest) -> float:
    values = values.astype(np.float64)
    if test.rule == "mode":
        return float(usable_index_threshold(np.array(histogram_mode(values))))
    assert test.percentile is not None
    return float(np.percentile(values, test.percentile))


def informs(
    test: CloudTest,
    land_classes: int,
    values: Array,
    scene_id: Array,
    cloudy: Array,
    height: Array | None,
) -> Array:
    """Which pixels a test's rule learns from."""
    wanted = np.array(test.applies(land_classes)).take(scene_id) & np.isfinite(values)
    wanted &= cloudy if test.rule == "mode" else ~cloudy
    if test.max_height is not None and height is not None:
        wanted &= height <= test.max_height
    return np.asarray(wanted)


def derive_table(
    samples: Iterable[tuple[Array, Array]], test: CloudTest, land_classes: int, min_samples: int
) -> Array:
    """Apply a test's rule to every scene type that has `min_samples` values; NaN elsewhere.

    `samples` yields pairs of scene-type indices and float32 values, in pieces of any size.
    """
    table = np.full(table_shape(land_classes), np.nan)
    for index, values in _grouped(samples, table.size, min_samples):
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


def _grouped(
    samples: Iterable[tuple[Array, Array]], groups: int, min_size: int
) -> Iterator[tuple[int, Array]]:
    # Packing index and value into one integer groups them by a sort in place, with no argsort.
    pieces = [np.empty(0, np.uint64)]
    for index, values in samples:
        bits = values.astype(np.float32, copy=False).view(np.uint32)
        pieces.append(index.astype(np.uint64) << np.uint64(32) | bits)
    keys = np.concatenate(pieces)
    del pieces
    keys.sort()
    starts = keys.searchsorted(np.arange(groups + 1, dtype=np.uint64) << np.uint64(32))
    for group in np.flatnonzero(np.diff(starts) >= min_size):
        members = keys[starts[group] : starts[group + 1]]
        yield int(group), members.astype(np.uint32).view(np.float32)
