"""One scene type's thresholds, chosen together to minimise misses + cost x false alarms."""

from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

import numpy as np

from maia_cloudmask.core.grouping import run_edges, stable_order
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import MIN_INDEX_THRESHOLD
from maia_cloudmask.core.recipes import Rule

# Neighbouring pixels are alike, so a small gain on the training scenes is mostly chance.
# A test must save this share of the cost of calling every pixel one way, to be switched on.
MIN_GAIN = 0.003
# Of the thresholds within this share of the best, the middle one is taken.
MARGIN = 0.01
BRIGHTNESS = ("vis", "nir")
_ROUNDS = 4
_SMALLEST_THRESHOLD = 1e-5  # eq. 8 and 9 divide by it

Choices = frozenset[tuple[str, int]]  # tests, and the indices of their thresholds


class _Test:
    """A test's pixels, most cloud-like first, and the thresholds that can part them."""

    def __init__(self, values: Array, rule: Rule, saving: Array) -> None:
        sign = 1 if rule == "above" else -1
        values = np.abs(values) if rule == "mode" else values
        self.ran = np.isfinite(values)
        rank = np.where(self.ran, -sign * values, np.inf)
        self._order = stable_order(rank)[: np.count_nonzero(self.ran)]
        self._saving = saving.take(self._order)
        ordered = values.take(self._order)
        self._flagged = run_edges(ordered)
        # Midway between neighbouring values; the first flags nothing, and the last all.
        distinct, beyond = ordered.take(self._flagged[:-1]).astype(np.float64), 1 + sign * 0.01
        edges = np.concatenate([distinct[:1] * beyond, distinct, distinct[-1:] / beyond])
        smallest = MIN_INDEX_THRESHOLD if rule == "mode" else _SMALLEST_THRESHOLD
        self.thresholds = (edges[1:] + edges[:-1]) * 0.5
        if (raised := self.thresholds <= smallest).any():
            self.thresholds[raised] = smallest
            self._flagged[raised] = np.count_nonzero(sign * ordered >= np.float64(sign * smallest))

    def gains(self, free: Array | None = None) -> Array:
        """What each threshold saves on the `free` pixels, which no other test flags."""
        # Multiplied by the booleans, which is quicker than np.where in this inner loop.
        saving = self._saving if free is None else self._saving * free.take(self._order)
        running = np.empty(saving.size + 1)
        running[0] = 0
        saving.cumsum(out=running[1:])
        return running.take(self._flagged)

    def choose(self, gains: Array, margin: float) -> int:
        """The index of the middle one of the thresholds that are nearly the best."""
        best = gains.max()
        near = np.flatnonzero(gains >= best - min(margin, abs(best) / 2))
        thresholds = self.thresholds.take(near)
        return int(near[np.abs(thresholds - np.sqrt(thresholds[0] * thresholds[-1])).argmin()])

    def flags(self, threshold: int) -> Array:
        return self._order[: self._flagged[threshold]]


def tune(
    values: Mapping[str, Array],
    rules: Mapping[str, Rule],
    cloudy: Array,
    weight: Array,
    false_alarm_cost: float,
) -> dict[str, float]:
    """Coordinate descent. A test that is absent from the result is switched off."""
    saving = np.where(cloudy, weight, -false_alarm_cost * weight)
    # The cost of calling every pixel clear, or every pixel cloudy, whichever is less.
    constant_cost = min(saving[cloudy].sum(), -saving[~cloudy].sum())
    margin, min_gain = MARGIN * constant_cost, MIN_GAIN * constant_cost
    tests = {
        name: _Test(values[name], rule, saving)
        for name, rule in rules.items()
        if np.isfinite(values[name]).any()
    }
    alone = {name: test.gains() for name, test in tests.items()}
    strongest_first = sorted(tests, key=lambda name: -alone[name].max())

    @lru_cache(1)
    def free(others: Choices) -> Array:
        unflagged = np.ones(cloudy.size, bool)
        for name, threshold in others:
            unflagged[tests[name].flags(threshold)] = False
        return unflagged

    @cache  # later rounds mostly ask again what earlier ones did
    def best_threshold(name: str, others: Choices) -> int | None:
        gains = tests[name].gains(free(others)) if others else alone[name]
        return tests[name].choose(gains, margin) if gains.max() > min_gain else None

    # Brightness is set as if it stood alone, so that no other test can take its work.
    chosen = {n: tests[n].choose(alone[n], margin) for n in BRIGHTNESS if n in tests}
    others = [name for name in strongest_first if name not in (*BRIGHTNESS, "cirrus")]
    # Cirrus comes last and moves nothing, so that the others hold without it.
    cirrus = ["cirrus"] if "cirrus" in tests else []
    for names in (others, cirrus):
        for _ in range(_ROUNDS):
            before = dict(chosen)
            for name in names:
                chosen.pop(name, None)
                if (threshold := best_threshold(name, frozenset(chosen.items()))) is not None:
                    chosen[name] = threshold
            if chosen == before:
                break
        # A pixel on which no test runs is unclassified, so the test that runs on most stays.
        untested = _untested([tests[name] for name in chosen], cloudy.size)
        newly_tested = {name: np.count_nonzero(tests[name].ran & untested) for name in names}
        if any(newly_tested.values()):
            name = max(newly_tested, key=newly_tested.__getitem__)
            gains = tests[name].gains(free(frozenset(chosen.items())))
            chosen[name] = tests[name].choose(gains, margin)
    return {name: float(tests[name].thresholds[index]) for name, index in chosen.items()}


def _untested(tests: Iterable[_Test], pixels: int) -> Array:
    untested = np.ones(pixels, bool)
    for test in tests:
        untested &= ~test.ran
    return untested
