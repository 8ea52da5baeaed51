"""A stratified random sample of bounded size, from pixels that come a scene at a time."""

import numpy as np

from maia_cloudmask.core.layers import Array


class Reservoir:
    """Strata share `size` equally, as far as their pixels reach. Each keeps its lowest draws."""

    def __init__(self, size: int, strata: int) -> None:
        self._size = size
        self._counts = np.zeros(strata, np.int64)
        self._cut = np.ones(strata)
        self._draws = np.empty(0)
        self.strata = np.empty(0, np.intp)
        self.values: Array | None = None

    def add(self, values: Array, strata: Array, rng: np.random.Generator) -> None:
        """`values` is (pixels, features)."""
        self._counts += np.bincount(strata, minlength=self._counts.size)
        draws = rng.random(strata.size)
        new = draws < self._cut[strata]
        values = values[new] if self.values is None else np.vstack([self.values, values[new]])
        strata, draws = np.append(self.strata, strata[new]), np.append(self._draws, draws[new])
        order = np.argsort(strata + draws, kind="stable")
        rank = np.arange(order.size) - np.searchsorted(strata[order], strata[order])
        quota = self._quota()
        keep, first_dropped = order[rank < quota], order[rank == quota]
        self._cut[strata[first_dropped]] = draws[first_dropped]
        self.values, self.strata, self._draws = values[keep], strata[keep], draws[keep]

    @property
    def weights(self) -> Array:
        """How many pixels each sample stands for."""
        return np.asarray(self._counts[self.strata] / np.bincount(self.strata)[self.strata])

    def _quota(self) -> int:
        """The most that each stratum may keep. It only ever falls, so nothing dropped is missed."""
        counts = np.sort(self._counts)
        shares = (self._size - (counts.cumsum() - counts)) // np.arange(counts.size, 0, -1)
        return max(int(shares[shares < counts][0]), 1) if (shares < counts).any() else self._size
