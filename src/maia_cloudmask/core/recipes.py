"""Recipes: which observable is tested over which surface, and which rule sets its threshold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Literal, get_args

from pydantic import ConfigDict

from maia_cloudmask.errors import InputError

Observable = Literal["vis", "nir", "cirrus", "svi", "wi", "ndvi", "ndsi"]
Surface = Literal["land", "coast", "water", "glint", "snow"]
Fill = Literal["nearest", "carried"]
Rule = Literal["above", "below", "mode", "between"]

OBSERVABLES: tuple[str, ...] = get_args(Observable)
SURFACES: tuple[Surface, ...] = get_args(Surface)
# The thesis's five tests, in the order of the operational activation values.
TEST_GROUPS = (("wi",), ("ndvi", "ndsi"), ("vis", "nir"), ("svi",), ("cirrus",))
LOWER = "_lower"  # ends the name of a two-sided test's second table


def by_observable(activation: Sequence[float]) -> dict[str, float]:
    """One activation value for all tests, or one for each, spelled out by observable."""
    if len(activation) not in (1, len(TEST_GROUPS)):
        raise InputError(
            f"Give one activation value or five (WI; NDVI and NDSI; Vis and NIR; SVI; cirrus), "
            f"not {len(activation)}."
        )
    return {name: value for group, value in zip(TEST_GROUPS, cycle(activation)) for name in group}


@dataclass(frozen=True)
class CloudTest:
    """One observable's part in a recipe.

    Cloud lies `above` or `below` a percentile of the clear pixels, or, with `mode`, nearer to
    zero than the mode of the cloudy pixels, or `between` a percentile of the cloudy pixels and
    100 less it.
    """

    surfaces: tuple[Surface, ...]
    rule: Rule
    percentile: float | None = None
    max_height: float | None = None
    skip_brightest: int = 0
    pool_doy: bool = False
    fill: Fill = "nearest"  # of the geometry bins that have too few pixels

    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False)

    @property
    def learns_from_cloud(self) -> bool:
        return self.rule in ("mode", "between")

    def applies(self, land_classes: int) -> list[bool]:
        """Whether the test runs, for each scene ID."""
        tested_land = land_classes - self.skip_brightest if "land" in self.surfaces else 0
        land = [index < tested_land for index in range(land_classes)]
        return land + [surface in self.surfaces for surface in SURFACES[1:]]


@dataclass(frozen=True)
class Recipe:
    """With `tuned`, thresholds are chosen together and the rules only say which side is cloud."""

    name: str
    tests: Mapping[str, CloudTest]
    tuned: bool = False

    def __post_init__(self) -> None:
        if unknown := set(self.tests) - set(OBSERVABLES):
            raise InputError(f"'{min(unknown)}' is not an observable")

    @property
    def two_sided(self) -> list[str]:
        return [name for name, test in self.tests.items() if test.rule == "between"]

    @property
    def by_table(self) -> dict[str, CloudTest]:
        """What derives each table. A two-sided test's upper bound has the observable's name."""
        tests = dict(self.tests)
        for name in self.two_sided:
            lower = tests[name + LOWER] = tests[name]
            tests[name] = replace(lower, percentile=100 - (lower.percentile or 0))
        return tests

    @property
    def pools(self) -> bool:
        return any(test.pool_doy for test in self.tests.values())

    @property
    def carries(self) -> bool:
        return any(test.fill == "carried" for test in self.tests.values())


# Thesis Table 4 and sections 4.2.2 to 4.2.4.
_TABLE_4 = {
    "vis": CloudTest(("land", "coast"), "above", 99),
    "nir": CloudTest(("water",), "above", 99),
    "cirrus": CloudTest(SURFACES, "above", 99),
    "svi": CloudTest(SURFACES, "above", 99),
    "wi": CloudTest(("land", "coast", "water"), "below", 1),
    "ndvi": CloudTest(("land", "coast", "water", "glint"), "mode"),
    "ndsi": CloudTest(("snow",), "mode"),
}
_CHAPTER_6 = _TABLE_4 | {
    "cirrus": replace(_TABLE_4["cirrus"], max_height=2000),
    "svi": replace(_TABLE_4["svi"], max_height=2000),
    "wi": CloudTest(("water",), "below", 1),
    "ndvi": CloudTest(("land", "water"), "mode", skip_brightest=5),
    "ndsi": CloudTest(("snow",), "below", 1, pool_doy=True),
}

PUBLISHED = Recipe("published", _TABLE_4)
REVISED = Recipe("revised", _CHAPTER_6)
TUNED = Recipe("tuned", _TABLE_4, tuned=True)

# Five tests that each fail 1 % of clear pixels would together fail up to 5 %. The training
# folds chose this tail: benchmarks/accuracy/nested.py.
_THINNER_TAIL: dict[float | None, float | None] = {99: 99.7, 1: 0.3, None: None}
ALL_ANGLES = Recipe(
    "all-angles",
    {
        name: replace(test, percentile=_THINNER_TAIL[test.percentile], fill="carried")
        for name, test in _TABLE_4.items()
    },
)
