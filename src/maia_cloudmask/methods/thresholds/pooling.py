"""Tuned threshold tables, in which a thin scene type pools its neighbours' samples."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.recipes import OBSERVABLES, CloudTest
from maia_cloudmask.core.scene_types import GEOMETRY_BINS
from maia_cloudmask.methods.thresholds.haze import partly_hazy
from maia_cloudmask.methods.thresholds.percentiles import (
    nearest_bins,
    rule_threshold,
    squared_bin_distances,
)
from maia_cloudmask.methods.thresholds.tuning import tune

# Where even the whole pool falls short of min_samples, this share of it will do.
LAST_RESORT_SHARE = 0.1
# Thousands of pixels of one scene are still one sky.
POOLED_SCENES = 3
_MIN_SAMPLE_LIMIT = 10_000


@dataclass(frozen=True, eq=False)
class Samples:
    """A random sample of one scene ID's pixels, ordered by geometry bin, clear before cloudy."""

    values: Array  # (observables, samples)
    kept: Array  # (geometry bins, 2): samples of each class
    counts: Array  # (geometry bins, 2): the pixels that they stand for
    scene: Array  # (samples,): a number for the scene of each

    @cached_property
    def group(self) -> Array:
        """Each sample's flat index into `kept`."""
        return np.repeat(np.arange(self.kept.size, dtype=np.int16), self.kept.ravel())

    @cached_property
    def scenes_in(self) -> Array:
        """(geometry bins, 2, scenes): whether a scene has samples there."""
        names, index = np.unique(self.scene, return_inverse=True)
        present = np.zeros((self.kept.size, names.size), bool)
        present[self.group, index] = True
        return present.reshape(*self.kept.shape, names.size)

    def where(self, chosen: Array) -> "Samples":
        kept = np.bincount(self.group[chosen], minlength=self.kept.size).reshape(self.kept.shape)
        counts = self.counts * kept / np.maximum(self.kept, 1)
        return Samples(self.values[:, chosen], kept, counts, self.scene[chosen])

    def thinned(self, limit: int) -> "Samples":
        """At most `limit` samples of each bin and class, which stand for the same pixels."""
        kept = np.minimum(self.kept, limit)
        sizes, starts = kept.ravel(), (self._ends - self.kept).ravel()
        group = np.repeat(np.arange(sizes.size), sizes)
        rank = np.arange(group.size) - (sizes.cumsum() - sizes)[group]
        chosen = starts[group] + rank * self.kept.ravel()[group] // sizes[group]
        return Samples(self.values[:, chosen], kept, self.counts, self.scene[chosen])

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


def pooled_samples(own: Samples, pool: Iterable[Samples], min_samples: int) -> list[Samples]:
    """`own`, and as few samples from the `pool` as give `min_samples` of each class."""
    sources, remaining = [own], iter(pool)
    while np.sum([source.counts for source in sources], axis=(0, 1)).min() < min_samples:
        if (further := next(remaining, None)) is None:
            break
        sources.append(further)
    return sources


def land_pool(land: Sequence[Samples], index: int) -> list[Samples]:
    """Brighter classes first: their thresholds miss some cloud, where darker ones flag ground."""
    return [*land[index + 1 :], *reversed(land[:index])]


@dataclass(frozen=True)
class Tuner:
    """Two ways to one scene ID's thresholds, by observable, in a geometry bin."""

    tests: Mapping[str, CloudTest]
    min_samples: int
    false_alarm_cost: float
    _solved: dict[frozenset[tuple[Samples, int]], dict[str, float]] = field(default_factory=dict)

    def column(
        self, sources: Sequence[Samples], way: Callable[[Sequence[Samples], int], dict[str, float]]
    ) -> Array:
        """(observables, geometry bins). A bin with no pixels copies the nearest one."""
        column = np.full((len(OBSERVABLES), GEOMETRY_BINS), np.nan)
        occupied = next((source.occupied for source in sources if source.occupied.size), None)
        if occupied is None:
            return column
        for geometry in occupied:
            thresholds = way(sources, geometry)
            column[:, geometry] = [thresholds.get(name, np.nan) for name in OBSERVABLES]
        return column[:, nearest_bins(occupied)]

    def tuned(self, sources: Sequence[Samples], geometry: int) -> dict[str, float]:
        pool = _nearest_first(sources, geometry, self.min_samples, classes=2, scenes=POOLED_SCENES)
        if min(sum(source.counts[each] for source, each in pool) + np.zeros(2)) < self._fewest:
            return self.percentiles(sources, geometry)
        if frozenset(pool) not in self._solved:
            (clear, clear_weight), (cloudy, cloudy_weight) = (
                _gather(pool, label, sample_limit(self.min_samples)) for label in (0, 1)
            )
            values = dict(zip(OBSERVABLES, np.hstack([partly_hazy(clear), cloudy]), strict=True))
            weight = np.concatenate([clear_weight, cloudy_weight])
            labels = np.arange(weight.size) >= clear_weight.size
            rules = {name: test.rule for name, test in self.tests.items()}
            self._solved[frozenset(pool)] = tune(
                values, rules, labels, weight, self.false_alarm_cost
            )
        return self._solved[frozenset(pool)]

    def percentiles(self, sources: Sequence[Samples], geometry: int) -> dict[str, float]:
        """Of the clear pixels. Tests by the mode of the cloudy ones stay off."""
        pool = _nearest_first(sources, geometry, self.min_samples, classes=1)
        if not pool:
            return {}
        clear, _ = _gather(pool, 0, sample_limit(self.min_samples))
        known = {n: row[np.isfinite(row)] for n, row in zip(OBSERVABLES, clear, strict=True)}
        return {
            name: rule_threshold(known[name], test)
            for name, test in self.tests.items()
            if test.rule != "mode" and known[name].size >= self._fewest
        }

    @property
    def _fewest(self) -> float:
        return max(LAST_RESORT_SHARE * self.min_samples, 1)


def _nearest_first(
    sources: Sequence[Samples], geometry: int, min_samples: int, classes: int, scenes: int = 0
) -> Pool:
    """Enough of the clear class, or of both, and from `scenes` if the same sources allow."""
    pool: list[tuple[Samples, int]] = []
    total = np.zeros(2, np.int64)
    for source in sources:
        distances = squared_bin_distances()[geometry, source.occupied]
        neighbours = source.occupied[distances.argsort(kind="stable")]
        totals = np.vstack([total, source.counts[neighbours]]).cumsum(axis=0)
        needed = np.count_nonzero(totals[:, :classes].min(axis=1) < min_samples)
        if needed and scenes:
            seen = source.scenes_in[neighbours].cumsum(axis=0).all(axis=1)
            needed = max(needed, np.count_nonzero(seen.sum(axis=1) < scenes) + 1)
        pool += [(source, neighbour) for neighbour in neighbours[:needed].tolist()]
        total = totals[-1]
    return tuple(pool)


def _gather(pool: Pool, cloudy: int, limit: int) -> tuple[Array, Array]:
    """About `limit` samples of one class at most, and the pixels that each stands for."""
    parts = [source.of(geometry, cloudy) for source, geometry in pool]
    step = max(sum(part.shape[1] for part in parts) // limit, 1)
    parts = [part[:, ::step] for part in parts]
    sizes = np.array([part.shape[1] for part in parts])
    counts = np.array([source.counts[geometry, cloudy] for source, geometry in pool])
    return np.hstack(parts), np.repeat(counts / np.maximum(sizes, 1), sizes)
