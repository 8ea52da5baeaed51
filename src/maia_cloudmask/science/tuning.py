"""One scene type's thresholds, chosen together to minimise misses + cost x false alarms."""

from collections.abc import Mapping

import numpy as np

from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.mask import MIN_INDEX_THRESHOLD
from maia_cloudmask.science.recipes import Rule

# Neighbouring pixels are alike, so a small gain on the training scenes is mostly chance.
# A test must save this share of the cost of calling every pixel one way, to be switched on.
MIN_GAIN = 0.003
# Of the thresholds within this share of the best, the middle one is taken.
MARGIN = 0.01
_ROUNDS = 4
_SMALLEST_THRESHOLD = 1e-5  # eq. 8 and 9 divide by it


class _Test:
    """A test's pixels, most cloud-like first, and the thresholds that can part them."""

    def __init__(self, values: Array, rule: Rule, saving: Array) -> None:
        self.sign = 1 if rule == "above" else -1
        values = np.abs(values) if rule == "mode" else values
        self.ran = np.isfinite(values)
        self.order = np.argsort(-self.sign * values)[: np.count_nonzero(self.ran)]
        ordered = values.take(self.order).astype(np.float64)
        # Midway between neighbouring values; the first flags nothing, and the last all.
        beyond = 1 + self.sign * 0.01
        distinct = ordered[np.diff(ordered, prepend=np.nan) != 0]
        edges = np.concatenate([distinct[:1] * beyond, distinct, distinct[-1:] / beyond])
        smallest = MIN_INDEX_THRESHOLD if rule == "mode" else _SMALLEST_THRESHOLD
        self.thresholds = np.maximum((edges[1:] + edges[:-1]) / 2, smallest)
        self._flagged = np.searchsorted(-self.sign * ordered, -self.sign * self.thresholds, "right")
        self._saving = saving.take(self.order)

    def best(self, free: Array, margin: float) -> tuple[int, float]:
        """A threshold's index, and what it saves on `free` pixels, which no other test flags."""
        gains = np.concatenate([[0], np.cumsum(self._saving * free.take(self.order))])
        gains = gains.take(self._flagged)
        best = gains.max()
        near = np.flatnonzero(gains >= best - min(margin, abs(best) / 2))
        low, high = self.thresholds[near[[0, -1]]]
        middle = near[np.abs(self.thresholds[near] - np.sqrt(low * high)).argmin()]
        return int(middle), float(best)

    def flags(self, threshold: int) -> Array:
        return self.order[: self._flagged[threshold]]


def tune(
    values: Mapping[str, Array],
    rules: Mapping[str, Rule],
    cloudy: Array,
    weight: Array,
    false_alarm_cost: float,
) -> dict[str, float]:
    """Coordinate descent. A test that is absent from the result is switched off."""
    saving = np.where(cloudy, weight, -false_alarm_cost * weight)
    stake = min(saving[cloudy].sum(), -saving[~cloudy].sum())
    tests = {
        name: _Test(values[name], rule, saving)
        for name, rule in rules.items()
        if np.isfinite(values[name]).any()
    }
    votes = np.zeros(cloudy.size, np.int8)
    chosen: dict[str, int] = {}
    strongest_first = sorted(tests, key=lambda name: -tests[name].best(votes == 0, 0)[1])
    for _ in range(_ROUNDS):
        before = dict(chosen)
        for name in strongest_first:
            test = tests[name]
            if name in chosen:
                votes[test.flags(chosen.pop(name))] -= 1
            threshold, gain = test.best(votes == 0, MARGIN * stake)
            if gain > MIN_GAIN * stake:
                chosen[name] = threshold
                votes[test.flags(threshold)] += 1
        if chosen == before:
            break
    # A pixel on which no test runs is unclassified, so the test that runs on most of those stays.
    untested = ~np.any([np.zeros_like(cloudy), *(tests[name].ran for name in chosen)], axis=0)
    reach = {name: np.count_nonzero(tests[name].ran & untested) for name in strongest_first}
    if any(reach.values()):
        name = max(reach, key=reach.__getitem__)
        chosen[name] = tests[name].best(votes == 0, MARGIN * stake)[0]
    return {name: float(tests[name].thresholds[index]) for name, index in chosen.items()}
