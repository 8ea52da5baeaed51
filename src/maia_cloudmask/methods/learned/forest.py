"""Boosted trees as plain arrays, which need no library to store or to run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from maia_cloudmask.core.layers import Array

LEAF = -1
MAX_NODES = 256
_BLOCK = 2**17


@dataclass(frozen=True)
class Forest:
    """Each array is (trees, nodes). Node 0 is the root, and children follow their parent.

    A pixel goes left where its feature is at most the threshold, or is NaN and `missing_left`.
    The log-odds of cloud is the sum of its leaves' values.
    """

    names: Sequence[str]
    feature: Array  # index into `names`, or LEAF
    threshold: Array
    missing_left: Array
    left: Array
    right: Array
    value: Array
    rule_surfaces: tuple[str, ...] | None = field(default=None, kw_only=True)  # None: no guard

    def probability(self, columns: Sequence[Array]) -> Array:
        """Of cloud, from one flat float32 array for each of `names`."""
        log_odds = np.zeros(columns[0].size)
        for start in range(0, log_odds.size, _BLOCK):
            block = [column[start : start + _BLOCK] for column in columns]
            for tree, values in enumerate(self.value):
                log_odds[start : start + _BLOCK] += values.take(self._leaves(tree, block))
        return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2), np.float32)

    def _leaves(self, tree: int, columns: Sequence[Array]) -> Array:
        """Every split is made for all pixels, leaves first: on bytes, that beats walking down."""
        reached: list[Array] = [np.array(node, np.uint8) for node in range(self.feature.shape[1])]
        for node in np.flatnonzero(self.feature[tree] != LEAF)[::-1]:
            values, threshold = columns[self.feature[tree, node]], self.threshold[tree, node]
            left, right = reached[self.left[tree, node]], reached[self.right[tree, node]]
            if self.missing_left[tree, node]:
                turned, usual, other = values > threshold, left, right
            else:
                turned, usual, other = values <= threshold, right, left
            leaves = turned.view(np.uint8)
            leaves *= usual ^ other
            leaves ^= usual
            reached[node] = leaves
        return reached[0]


def joined(names: Sequence[str], by: int, forests: Mapping[int, Forest]) -> Forest:
    """One forest, in which each of `forests` counts only where feature `by` has its key."""
    width = 3 + max((each.feature.shape[1] for each in forests.values()), default=0)
    shape = max(sum(len(each.feature) for each in forests.values()), 1), width
    feature, (left, right) = np.full(shape, LEAF, np.int16), np.zeros((2, *shape), np.int16)
    threshold, missing_left = np.zeros(shape, np.float32), np.zeros(shape, np.uint8)
    value, start, nothing = np.zeros(shape), 0, width - 1
    for key, each in forests.items():
        trees, nodes = each.feature.shape
        gate, own = np.s_[start : start + trees, :2], np.s_[start : start + trees, 2 : 2 + nodes]
        feature[gate], threshold[gate] = by, (key - 0.5, key + 0.5)
        left[gate], right[gate] = (nothing, 2), (1, nothing)
        feature[own], threshold[own], value[own] = each.feature, each.threshold, each.value
        left[own], right[own], missing_left[own] = each.left + 2, each.right + 2, each.missing_left
        start += trees
    return Forest(names, feature, threshold, missing_left, left, right, value)
