"""Boosted trees as plain arrays, which need no library to store or to run."""

from collections.abc import Sequence
from dataclasses import dataclass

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
    rule_surfaces: tuple[str, ...] | None = None  # None in models that have no rule to keep

    @classmethod
    def without_splits(cls, names: Sequence[str]) -> "Forest":
        index, number = np.zeros((1, 1), np.int16), np.zeros((1, 1), np.float32)
        return cls(names, index + LEAF, number, index.astype(np.uint8), index, index, number)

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
