"""Tuned threshold tables, in which a thin scene type pools its neighbours' samples."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.recipes import OBSERVABLES, CloudTest
from maia_cloudmask.core.scene_types import GEOMETRY_BINS
from maia_cloudmask.methods.thresholds.percentiles import (
    nearest_bins,
    rule_threshold,
    squared_bin_distances,
)
from maia_cloudmask.methods.thresholds.tuning import tune

# Where even all lenders together fall short of min_samples, this share of it will do.
LAST_RESORT_SHARE = 0.1
_MIN_SAMPLE_LIMIT = 10_000


@dataclass(frozen=True, eq=False)
class Samples:
    """A random sample of one scene ID's pixels, ordered by geometry bin, clear before cloudy."""

    values: Array  # (observables, samples)
    kept: Array  # (geometry bins, 2): samples of each class
    counts: Array  # (geometry bins, 2): the pixels that they stand for

    @cached_property
    def occupied(self) -> Array:
        return np.flatnonzero(self.kept.any(axis=1))

    @cached_property
    def _ends(self) -> Array:
        return self.kept.cumsum().reshape(self.kept.shape)

    def of(self, geometry: int, cloudy: int) -> Array:
        end = self._ends[geometry, cloudy]
        return self.values[:, end - self.kept[geometry, cloudy] : end]


Pool = tuple[tuple[Samples, int], ...]  # sources and their geometry bins


def sample_limit(min_samples: int) -> int:
    """Samples of a class beyond this number cost time, and no longer move a threshold."""
    return max(min_samples, _MIN_SAMPLE_LIMIT)


def enough(own: Samples, lenders: Iterable[Samples], min_samples: int) -> list[Samples]:
    """`own`, and as few of the lenders as give `min_samples` of each class."""
    sources, remaining = [own], iter(lenders)
    while np.sum([source.counts for source in sources], axis=(0, 1)).min() < min_samples:
        if (lender := next(remaining, None)) is None:
            break
        sources.append(lender)
    return sources


def land_lenders(land: Sequence[Samples], index: int) -> list[Samples]:
    """Brighter classes first: their thresholds miss some cloud, where darker ones flag ground."""
    return [*land[index + 1 :], *reversed(land[:index])]


def tuned_column(
    sources: Sequence[Samples],
    tests: Mapping[str, CloudTest],
    min_samples: int,
    false_alarm_cost: float,
) -> tuple[Array, Array]:
    """One scene ID's thresholds, (observables, geometry bins), and which bins pooled nothing."""
    column = np.full((len(OBSERVABLES), GEOMETRY_BINS), np.nan)
    derived = sources[0].counts.min(axis=1) >= min_samples
    occupied = next((source.occupied for source in sources if source.occupied.size), None)
    if occupied is None or not tests:
        return column, derived
    solved: dict[frozenset[tuple[Samples, int]], dict[str, float]] = {}
    for geometry in occupied:
        pool = _nearest_first(sources, geometry, min_samples)
        if frozenset(pool) not in solved:
            solved[frozenset(pool)] = _thresholds(pool, tests, min_samples, false_alarm_cost)
        column[:, geometry] = [solved[frozenset(pool)].get(name, np.nan) for name in OBSERVABLES]
    return column[:, nearest_bins(occupied)], derived


def _nearest_first(sources: Sequence[Samples], geometry: int, min_samples: int) -> Pool:
    pool: list[tuple[Samples, int]] = []
    total = np.zeros(2, np.int64)
    for source in sources:
        distances = squared_bin_distances()[geometry, source.occupied]
        neighbours = source.occupied[distances.argsort(kind="stable")]
        totals = np.vstack([total, source.counts[neighbours]]).cumsum(axis=0)
        needed = np.count_nonzero(totals.min(axis=1) < min_samples)
        pool += [(source, neighbour) for neighbour in neighbours[:needed].tolist()]
        total = totals[-1]
    return tuple(pool)


def _thresholds(
    pool: Pool, tests: Mapping[str, CloudTest], min_samples: int, false_alarm_cost: float
) -> dict[str, float]:
    (clear, clear_weight), (cloudy, cloudy_weight) = (
        _gather(pool, label, sample_limit(min_samples)) for label in (0, 1)
    )
    fewest = max(LAST_RESORT_SHARE * min_samples, 1)
    if min(clear_weight.sum(), cloudy_weight.sum()) >= fewest:
        values = dict(zip(OBSERVABLES, np.hstack([clear, cloudy]), strict=True))
        weight = np.concatenate([clear_weight, cloudy_weight])
        labels = np.arange(weight.size) >= clear_weight.size
        rules = {name: test.rule for name, test in tests.items()}
        return tune(values, rules, labels, weight, false_alarm_cost)
    # With one class only there is no cost to minimise, so the thesis's rules apply.
    # Cloud alone says little of what is clear, so its rule gets no discount on min_samples.
    thresholds = {}
    for name, test in tests.items():
        sample = (cloudy if test.rule == "mode" else clear)[OBSERVABLES.index(name)]
        if np.isfinite(sample).sum() >= (min_samples if test.rule == "mode" else fewest):
            thresholds[name] = rule_threshold(sample[np.isfinite(sample)], test)
    return thresholds


def _gather(pool: Pool, cloudy: int, limit: int) -> tuple[Array, Array]:
    """About `limit` samples of one class at most, and the pixels that each stands for."""
    parts = [source.of(geometry, cloudy) for source, geometry in pool]
    step = max(sum(part.shape[1] for part in parts) // limit, 1)
    parts = [part[:, ::step] for part in parts]
    sizes = np.array([part.shape[1] for part in parts])
    counts = np.array([source.counts[geometry, cloudy] for source, geometry in pool])
    return np.hstack(parts), np.repeat(counts / np.maximum(sizes, 1), sizes)
