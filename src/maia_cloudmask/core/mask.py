"""The forward pass of thesis section 2.4: distances to threshold (DTT), and the mask from them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, reduce
from typing import Any

import numpy as np

from maia_cloudmask.core.layers import Array, Layers, Status, as_image, as_layers, blank, flag
from maia_cloudmask.core.limits import (
    HEIGHT,
    possible,
    possible_distances,
    possible_observables,
    possible_thresholds,
)
from maia_cloudmask.core.recipes import (
    LOWER,
    OBSERVABLES,
    PUBLISHED,
    TEST_GROUPS,
    Recipe,
    Rule,
    by_observable,
)
from maia_cloudmask.core.scene_types import SceneTypes
from maia_cloudmask.core.typed.sections import DTT_LIMIT
from maia_cloudmask.errors import InputError, suggest

MIN_INDEX_THRESHOLD = 0.001
_NEARLY_ZERO = 1e-12  # eq. 8 and 9 divide by the threshold

Activation = float | Sequence[float] | Mapping[Any, float]


class Mask(IntEnum):
    """Thesis Table 5."""

    CLOUDY = 0
    CLEAR = 1
    BAD_DATA = 2
    MISSING_DATA = 3


@dataclass(frozen=True)
class Thresholds:
    """One DOY bin's tables, by observable: (10, 15, 12, land classes + 4), NaN where none."""

    tables: Mapping[str, Array]
    recipe: Recipe = PUBLISHED

    @property
    def land_classes(self) -> int:
        return int(next(iter(self.tables.values())).shape[-1]) - 4

    @cached_property
    def _lookup(self) -> dict[str, tuple[Array, Array]]:
        """Flat thresholds and statuses. The extra last entry serves scene type -1."""
        lookup, tables = {}, possible_thresholds(self.tables)
        for name, test in self.recipe.tests.items():
            table = tables[name].astype(np.float32)
            if test.rule == "mode":
                table = usable_index_threshold(table)
            if test.rule == "between":
                table[np.isnan(tables[name + LOWER])] = np.nan
            table[table == 0] = _NEARLY_ZERO
            status = flag(np.isnan(table), Status.NO_THRESHOLD)
            status[..., ~np.array(test.applies(self.land_classes))] = Status.NOT_APPLIED
            lookup[name] = (
                np.append(blank(table, status), np.float32(np.nan)),
                np.append(status, np.uint8(Status.MISSING_INPUT)),
            )
        return lookup


class Distances(Layers):
    """DTT in percent by observable. `bad` is true where any observable had a bad input."""

    def __init__(self, arrays: Mapping[str, Array], status: Mapping[str, Array], bad: Array):
        super().__init__(arrays, status)
        self.bad = bad


def usable_index_threshold(threshold: Array) -> Array:
    """Eq. 10 with a negative threshold would call every pixel cloudy."""
    return np.asarray(np.maximum(np.abs(threshold), threshold.dtype.type(MIN_INDEX_THRESHOLD)))


def distance(values: Array, threshold: Array, rule: Rule) -> Array:
    """Thesis eq. 8 (`above`), 9 (`below`) and 10 (`mode`), in percent. Cloud is positive."""
    if rule == "above":
        excess = values - threshold
    else:
        excess = threshold - (np.abs(values) if rule == "mode" else values)
    excess /= np.abs(threshold)
    excess *= np.float32(100)
    return np.asarray(excess)


def distance_within(values: Array, lower: Array, upper: Array) -> Array:
    """Eq. 10 about the middle of a range: 0 at either bound, and 100 midway."""
    half_width = np.maximum((upper - lower) / 2, np.float32(MIN_INDEX_THRESHOLD))
    return distance(values - (upper + lower) / 2, half_width, "mode")


def distance_to_threshold(
    observables: Mapping[str, Array],
    types: SceneTypes,
    thresholds: Thresholds,
    *,
    height: Array | None = None,
    switched_off: Collection[str] = (),
    limits: tuple[float, float] = (-DTT_LIMIT, DTT_LIMIT),
) -> Distances:
    """Compare each observable with the threshold of its pixel's scene type.

    Args:
        observables: From `observables`, or your own arrays by name with NaN where missing.
        types: From `scene_types`.
        thresholds: The tables of the scene's DOY bin.
        height: Metres. Needed only by recipes with a height limit, such as `revised`, whose
            limited tests do not run where it is unknown.
        switched_off: Observables whose tests shall not run.
        limits: DTT is clipped to these.

    Returns:
        float32 DTT in percent by observable. NaN where a test did not run, with the reason in
        `.status[name]`.
    """
    observables = as_layers(observables, OBSERVABLES, possible_observables)
    _check(observables, types, thresholds, height, switched_off)
    shape = types.scene_id.shape
    if not limits[0] < limits[1]:
        raise InputError(f"limits must be the lowest DTT and then the highest, not {limits}.")
    values, status = {}, {}
    for name in OBSERVABLES:
        test = thresholds.recipe.tests.get(name)
        if test is None or name in switched_off:
            reason = Status.NOT_APPLIED if test is None else Status.SWITCHED_OFF
            values[name] = np.full(shape, np.nan, np.float32)
            status[name] = np.full(shape, reason, np.uint8)
            continue
        table, table_status = thresholds._lookup[name]
        threshold = table.take(types.index, mode="wrap")
        if test.rule == "between":
            lower = thresholds.tables[name + LOWER].astype(np.float32).take(types.index)
            dtt = distance_within(observables[name], lower, threshold)
        else:
            dtt = distance(observables[name], threshold, test.rule)
        values[name] = np.clip(dtt, *limits, out=dtt)
        by_type = table_status.take(types.index, mode="wrap")
        status[name] = np.maximum(observables.status[name], by_type, out=by_type)
        if test.max_height is not None and height is not None:
            metres = possible(as_image(height, "height", shape), HEIGHT)
            ruled_out = flag(metres > test.max_height, Status.NOT_APPLIED)
            ruled_out += flag(np.isnan(metres), Status.MISSING_INPUT)
            status[name] = np.maximum(status[name], ruled_out)
            blank(dtt, ruled_out)
    return Distances(values, status, any_bad(observables))


def cloud_mask(dtt: Mapping[str, Array], activation: Activation = 0, min_tests: int = 1) -> Array:
    """Call a pixel cloudy where at least `min_tests` of the five tests reach their activation.

    Args:
        dtt: From `distance_to_threshold`, or arrays by observable with NaN where not run.
            Fill, such as -999 or the operational program's -125 to -127, counts as not run.
        activation: Percent. One value; five, in the order WI, NDVI and NDSI, Vis and NIR, SVI,
            cirrus; or a mapping by observable, in which those left out are 0.
        min_tests: The thesis's N, from 1 to 5.

    Returns:
        A uint8 array of `Mask` values.
    """
    if min_tests not in range(1, len(TEST_GROUPS) + 1):
        raise InputError(f"min_tests must be a whole number from 1 to 5, not {min_tests}.")
    dtt = as_layers(dtt, OBSERVABLES, possible_distances)
    fired = fired_tests(dtt, activation)
    count = reduce(
        np.add,
        (
            reduce(np.logical_or, map(fired.__getitem__, group)).view(np.uint8)
            for group in TEST_GROUPS
        ),
    )
    ran = reduce(np.minimum, dtt.status.values()) == 0
    return four_classes(
        count >= min_tests, ran, dtt.bad if isinstance(dtt, Distances) else any_bad(dtt)
    )


def fired_tests(dtt: Layers, activation: Activation) -> dict[str, Array]:
    return {name: dtt[name] >= value for name, value in activation_values(activation).items()}


def decisive_distance(dtt: Distances, min_tests: int) -> Array:
    """The highest common activation value at which a pixel is cloudy; -inf if there is none."""
    never = np.full(dtt.bad.shape, -np.inf, np.float32)
    groups = [reduce(np.fmax, (dtt[name] for name in group), never) for group in TEST_GROUPS]
    if min_tests == 1:
        return np.asarray(reduce(np.maximum, groups))
    return np.asarray(np.sort(groups, axis=0)[-min_tests])


def four_classes(cloudy: Array, decided: Array, bad: Array) -> Array:
    """Encode any method's verdict as thesis Table 5 does."""
    undecided = np.uint8(Mask.MISSING_DATA) - bad.view(np.uint8)
    return np.where(decided, (~cloudy).view(np.uint8), undecided)


def cloud_cover(mask: Array) -> float:
    """Percent of the classified pixels; NaN if there are none."""
    classified = int((mask <= Mask.CLEAR).sum())
    return 100 * int((mask == Mask.CLOUDY).sum()) / classified if classified else np.nan


def class_counts(mask: Array) -> Array:
    """How many pixels are in each class of `Mask`."""
    return np.array([np.count_nonzero(mask == each) for each in map(np.uint8, Mask)])


def describe_mask(mask: Array) -> str:
    return describe_counts(class_counts(mask))


def describe_counts(counts: Array) -> str:
    cloudy, classified = counts[Mask.CLOUDY], counts[Mask.CLOUDY] + counts[Mask.CLEAR]
    cover = f", {100 * cloudy / classified:.1f} % of them cloudy" if classified else ""
    return f"{classified:,} of {counts.sum():,} pixels classified{cover}"


def any_bad(layers: Layers) -> Array:
    bad = np.uint8(Status.BAD_INPUT)
    return np.asarray(reduce(np.logical_or, (status == bad for status in layers.status.values())))


def activation_values(activation: Activation) -> dict[str, float]:
    """Spell out any form of activation as one value for each observable."""
    if isinstance(activation, Mapping):
        _check_names(activation)
        values = {name: float(activation.get(name, 0)) for name in OBSERVABLES}
    else:
        values = by_observable(np.ravel(activation).astype(float).tolist())
    if not np.isfinite(list(values.values())).all():
        raise InputError(f"Activation values must be finite numbers, not {activation}.")
    return values


def _check_names(names: Collection[str]) -> None:
    for name in names:
        if name not in OBSERVABLES:
            raise InputError(f"'{name}' is not an observable. {suggest(name, OBSERVABLES)}")


def _check(
    observables: Layers,
    types: SceneTypes,
    thresholds: Thresholds,
    height: Array | None,
    switched_off: Collection[str],
) -> None:
    _check_names(switched_off)
    if observables["vis"].shape != types.scene_id.shape:
        raise InputError(
            f"The observables have shape {observables['vis'].shape}, "
            f"but the scene types {types.scene_id.shape}."
        )
    if types.land_classes != thresholds.land_classes:
        raise InputError(
            f"The thresholds are for {thresholds.land_classes} land classes, "
            f"but the scene types for {types.land_classes}."
        )
    limited = [
        name
        for name, test in thresholds.recipe.tests.items()
        if test.max_height is not None and name not in switched_off
    ]
    if limited and height is None:
        raise InputError(
            f"Recipe '{thresholds.recipe.name}' needs the terrain height for "
            f"{' and '.join(limited)}, and this scene comes with none."
        )
