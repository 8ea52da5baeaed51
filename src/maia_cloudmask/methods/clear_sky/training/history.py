"""Which of a cell's views are clear, told from the views alone. Arrays are (views, cells).

Cloud only brightens, and by another amount each day, while clear views repeat. So the clear ones
are the darkest cluster.
"""

from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.model import USUAL_NOISE

LAND_WIDTH, WATER_WIDTH = 0.03, 0.015  # of the cluster, either side: in the blue, and in the NIR
THIN = 3  # a history of fewer clear views may be of haze or of shadow
_START = 0.1  # the quantile at which the search starts; the very darkest views may be shadows
_DEEPEST_SHADOW = 3  # widths
_AS_DARK = 0.01  # a view this near the darkest is kept, whatever its label
_LARGEST_RESIDUAL = 0.02
_PRIOR_VIEWS = 2  # the weight of the usual noise


class Cluster(NamedTuple):
    members: Array  # (views, cells)
    centre: Array  # (cells,), NaN where there is no view
    size: Array


def darkest_cluster(brightness: Array, labelled_cloudy: Array, width: float) -> Cluster:
    """`brightness` is NaN where there is no view.

    A label can only rule out a view that is brighter than the darkest, so a wrong one costs a few
    views at most.
    """
    ranked = np.sort(brightness, axis=0)
    if labelled_cloudy.any():
        doubted = labelled_cloudy & (brightness > _start(ranked) + np.float32(_AS_DARK))
        brightness = np.where(doubted, np.float32(np.nan), brightness)
        ranked = np.sort(brightness, axis=0)
    centre = _settled(ranked, _start(ranked), width)
    # Among few views, the darkest may be a cloud's shadow. Then the next views agree far better.
    above = _settled(ranked, _at(ranked, _count(ranked < centre + np.float32(width))), width)
    at_centre, at_above = (
        _count(np.abs(ranked - each) < np.float32(width / 3)) for each in (centre, above)
    )
    just_above = above < centre + _DEEPEST_SHADOW * width
    shadow = just_above & (at_above >= 2 * np.maximum(at_centre, 1))
    centre = np.where(shadow, above, centre)
    members = np.abs(brightness - centre) < width
    return Cluster(members, centre, _count(members))


def noise_of(brightness: Array, cluster: Cluster) -> Array:
    """The standard deviation of the clear views, drawn to the usual one where they are few."""
    residuals = np.fmin(np.abs(brightness - cluster.centre), np.float32(_LARGEST_RESIDUAL))
    squares = np.square(residuals * cluster.members).sum(axis=0)
    freedom = np.maximum(cluster.size - 1, 0) + _PRIOR_VIEWS
    return np.asarray(np.sqrt((squares + _PRIOR_VIEWS * USUAL_NOISE**2) / freedom), np.float32)


def is_steady(cluster: Cluster, views: Array, labelled_clear: Array) -> Array:
    """Whether it is ground even if it looks like cloud, as a salt flat or a white roof does."""
    repeats = (cluster.size > THIN) & (2 * cluster.size >= views)
    return np.asarray(repeats | (_count(cluster.members & labelled_clear) >= THIN))


def _settled(ranked: Array, centre: Array, width: float) -> Array:
    """The centre, moved to the median of the views within `width` of it, and then once more."""
    for _ in range(2):
        first, end = (_count(ranked < centre + np.float32(side)) for side in (-width, width))
        centre = (_at(ranked, (first + end - 1) // 2) + _at(ranked, (first + end) // 2)) / 2
    return centre


def _start(ranked: Array) -> Array:
    return _at(ranked, np.rint(_START * (_count(np.isfinite(ranked)) - 1)).astype(np.intp))


def _at(ranked: Array, rank: Array) -> Array:
    return np.asarray(np.take_along_axis(ranked, np.clip(rank, 0, len(ranked) - 1)[None], 0)[0])


def _count(where: Array) -> Array:
    return np.asarray(where.sum(axis=0, dtype=np.int16))
