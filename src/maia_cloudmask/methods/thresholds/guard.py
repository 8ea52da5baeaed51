"""Tuned thresholds stand only where they beat a plain fallback on scenes that they did not see."""

from collections.abc import Mapping, Sequence

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import distance
from maia_cloudmask.core.recipes import OBSERVABLES, CloudTest
from maia_cloudmask.core.scene_types import GEOMETRY_BINS
from maia_cloudmask.methods.baseline.settings import BaselineSettings
from maia_cloudmask.methods.thresholds.percentiles import squared_bin_distances
from maia_cloudmask.methods.thresholds.pooling import POOLED_SCENES, Samples, Tuner
from maia_cloudmask.methods.thresholds.tuning import tune

_RULES = {
    "water": ("nir", BaselineSettings().water_nir),
    "snow": ("ndsi", BaselineSettings().snow_ndsi),
}
_BRIGHTER_THAN_GROUND = 0.3  # in red: than plants and most soils, though not than sand
_LEAST_SCENES, _LEAST_IN_A_SCENE = 2, 10  # of each class
# Validation is a sketch, so that it costs less than the tuning itself.
_FOLDS, _BINS_IN_A_FOLD, _SAMPLES_IN_A_BIN = 3, 12, 1000


def guarded_column(sources: Sequence[Samples], surface: str, tuner: Tuner) -> tuple[Array, Array]:
    """One scene ID's thresholds, (observables, geometry bins), and which bins pooled nothing."""
    name, threshold = _RULES.get(surface, ("", 0))
    rule = {name: threshold} if name in tuner.tests else None
    own = sources[0].counts >= tuner.min_samples
    if shown_better(sources, tuner, rule):
        scenes = sources[0].scenes_in.all(axis=1).sum(axis=1)
        return tuner.column(sources, tuner.tuned), own.all(axis=1) & (scenes >= POOLED_SCENES)
    if rule is None:
        return _completed(tuner.column(sources, tuner.percentiles), tuner), own[:, 0]
    rule |= _cirrus_beside(rule, sources, tuner)
    column = np.array([[rule.get(name, np.nan)] for name in OBSERVABLES])
    return column.repeat(GEOMETRY_BINS, axis=1), np.zeros(GEOMETRY_BINS, bool)


def _cirrus_beside(
    rule: Mapping[str, float], sources: Sequence[Samples], tuner: Tuner
) -> dict[str, float]:
    """One cirrus threshold for what the rule calls clear, if it saves on unseen scenes."""
    sources = [source.thinned(_SAMPLES_IN_A_BIN) for source in sources]
    values = np.hstack([source.values for source in sources])
    cirrus, (fired, ran) = values[OBSERVABLES.index("cirrus")], _fired(values, rule, tuner.tests)
    left = ran & ~fired & np.isfinite(cirrus)
    scene, cloudy = (each[left] for each in _scenes_and_classes(sources))
    if "cirrus" not in tuner.tests or not _varied(scene, cloudy):
        return {}
    weight = np.concatenate([(s.counts / np.maximum(s.kept, 1)).take(s.group) for s in sources])
    cirrus, weight, cost = cirrus[left], weight[left], tuner.false_alarm_cost

    def tuned(on: Array) -> dict[str, float]:
        return tune({"cirrus": cirrus[on]}, {"cirrus": "above"}, cloudy[on], weight[on], cost)

    fold, saving = np.unique(scene, return_inverse=True)[1] % _FOLDS, 0.0
    for each in np.unique(fold):
        flagged = (fold == each) & (cirrus >= tuned(fold != each)["cirrus"])
        saving += np.where(cloudy, weight, -cost * weight)[flagged].sum()
    return tuned(fold >= 0) if saving > 0 else {}


def _scenes_and_classes(sources: Sequence[Samples]) -> tuple[Array, Array]:
    scene = np.concatenate([source.scene for source in sources])
    return scene, np.concatenate([source.group % 2 == 1 for source in sources])


def _varied(scene: Array, cloudy: Array) -> bool:
    """A gain says nothing unless both classes were there to be got wrong, in several scenes."""
    sizes = (np.unique(scene[each], return_counts=True)[1] for each in (cloudy, ~cloudy))
    return all((each >= _LEAST_IN_A_SCENE).sum() >= _LEAST_SCENES for each in sizes)


def _completed(column: Array, tuner: Tuner) -> Array:
    """Land or coast that training never saw clear still keeps its brightness test."""
    if "vis" in tuner.tests and np.isnan(column).all():
        column[OBSERVABLES.index("vis")] = _BRIGHTER_THAN_GROUND
    return column


def shown_better(
    sources: Sequence[Samples], tuner: Tuner, rule: Mapping[str, float] | None
) -> bool:
    """Whether tuning costs less than the rule, or without one the percentiles, on unseen scenes."""
    sources = [source.thinned(_SAMPLES_IN_A_BIN) for source in sources]
    scene, cloudy = _scenes_and_classes(sources)
    if not _varied(scene, cloudy):
        return False
    saving, names = 0.0, np.unique(scene)
    for fold in range(_FOLDS):
        held_out = [np.isin(source.scene, names[fold::_FOLDS]) for source in sources]
        trials = [source.where(held) for source, held in zip(sources, held_out, strict=True)]
        rest = [source.where(~held) for source, held in zip(sources, held_out, strict=True)]
        bins = [(index, each) for index, trial in enumerate(trials) for each in trial.occupied]
        for index, geometry in bins[:: len(bins) // _BINS_IN_A_FOLD + 1]:
            pool = [rest[index], *rest[:index], *rest[index + 1 :]]
            occupied = next(each.occupied for each in [*pool, trials[index]] if each.kept.any())
            nearest = int(occupied[squared_bin_distances()[geometry, occupied].argmin()])
            tuned = tuner.tuned(pool, nearest)
            plain = rule or tuner.percentiles(pool, nearest)
            for label, cost in enumerate([tuner.false_alarm_cost, 1]):
                values = trials[index].of(geometry, label)
                (ours, ran), (theirs, judged) = (
                    _fired(values, each, tuner.tests) for each in (tuned, plain)
                )
                if judged.any():
                    gain = np.mean((ran & (ours == label))[judged]) - np.mean(
                        theirs[judged] == label
                    )
                    saving += cost * gain * trials[index].counts[geometry, label]
    return saving > 0


def _fired(
    values: Array, thresholds: Mapping[str, float], tests: Mapping[str, CloudTest]
) -> tuple[Array, Array]:
    """Where a test finds cloud, and where one runs. A gain must not rest on cirrus."""
    dtt = np.full(values.shape, np.nan)
    for name in set(thresholds) - {"cirrus"}:
        row = OBSERVABLES.index(name)
        dtt[row] = distance(values[row], np.array(thresholds[name] or 1e-12), tests[name].rule)
    return np.asarray((dtt >= 0).any(axis=0)), np.asarray(np.isfinite(dtt).any(axis=0))
