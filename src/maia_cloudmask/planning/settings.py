"""The configuration's schema. Its defaults are the values in config/config.yaml."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from maia_cloudmask.errors import suggest
from maia_cloudmask.planning.target_areas import DEFAULT_SIZE_KM, MAX_SIZE_KM, TARGET_AREAS
from maia_cloudmask.science.hycma_constants import HycmaConstants
from maia_cloudmask.science.methods import OTHER_METHODS
from maia_cloudmask.science.recipes import (
    PUBLISHED,
    RECIPES,
    TEST_GROUPS,
    CloudTest,
    Observable,
    Recipe,
    Surface,
    by_observable,
)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not yes or no")
    return value


def _listed(value: Any) -> Any:
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


def _scene_name(value: Any) -> str:
    """YAML reads 2007001.0110 as a number and drops its last zero."""
    name = str(value).strip()
    if re.fullmatch(r"\d{7}\.\d{1,3}", name):
        name = name.ljust(12, "0")
    if not re.fullmatch(r"\d{7}\.\d{4}", name):
        raise ValueError(f"'{value}' is not a scene name of the form YYYYDDD.HHMM")
    return name


def _path(text: str) -> str:
    if not text.strip() or "\0" in text:
        raise ValueError("a path is needed")
    try:
        return str(Path(text).expanduser())
    except RuntimeError:
        return text


Whole = Annotated[int, BeforeValidator(_not_boolean)]
Number = Annotated[float, BeforeValidator(_not_boolean), Field(allow_inf_nan=False)]
PathText = Annotated[str, AfterValidator(_path)]
Year = Annotated[Whole, Field(ge=2000, le=2099)]
Kilometres = Annotated[Whole, Field(ge=3, le=MAX_SIZE_KM)]
ClassCount = Annotated[Whole, Field(ge=1, le=250)]
Cutoff = Annotated[Number, Field(gt=0, lt=1)]
Listed = BeforeValidator(_listed)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"'{key}' is not a setting. {suggest(str(key), cls.model_fields)}")
        return given


class Area(Section):
    name: str
    centre: (
        tuple[Annotated[Number, Field(ge=-80, le=80)], Annotated[Number, Field(ge=-180, le=360)]]
        | None
    ) = None
    size_km: tuple[Kilometres, Kilometres] | None = None
    grid_file: PathText | None = None
    native: bool = False
    surface_file: PathText | None = None
    water_file: PathText | None = None

    @field_validator("name")
    @classmethod
    def _fit_for_a_folder(cls, name: str) -> str:
        if not re.fullmatch(r"[^/\\{}.\s][^/\\{}]{0,79}", name) or not name.isprintable():
            raise ValueError(
                f"'{name}' names a folder, so it must have 1 to 80 characters, none of / \\ {{ }}, "
                f"and no leading dot or space"
            )
        return name

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in ("centre", "grid_file", "native") if getattr(self, kind)]
        if not kinds and self.name not in TARGET_AREAS:
            raise ValueError(
                f"'{self.name}' is not built in, and has no centre, grid_file or native: true. "
                + suggest(self.name, TARGET_AREAS)
            )
        if len(kinds) > 1:
            raise ValueError(f"give only one of {' and '.join(kinds)}")
        if self.size_km and (self.grid_file or self.native):
            raise ValueError(f"size_km does not go with {kinds[0]}")
        if self.native and (self.surface_file or self.water_file):
            raise ValueError("a native area takes its surfaces from MOD35's flags, not from a file")
        return self

    def definition(self) -> dict[str, Any]:
        """Just what fixes the grid."""
        if self.native:
            return {"native": True}
        if self.grid_file:
            return {"grid_file": str(Path(self.grid_file).absolute())}
        return {
            "centre": list(self.centre or TARGET_AREAS[self.name]),
            "size_km": list(self.size_km or DEFAULT_SIZE_KM),
        }


class SurfaceSettings(Section):
    source: Literal["klid", "flags"] = "klid"
    clusters: ClassCount = 16
    min_years: Annotated[Whole, Field(ge=1)] = 5
    hot_spot: bool | None = None


class ThresholdSettings(Section):
    min_samples: Annotated[Whole, Field(ge=1)] = 5000
    false_alarm_cost: Annotated[Number, Field(gt=0)] = 2


class MaskSettings(Section):
    activation: dict[Observable, Annotated[Number, Field(ge=-101, le=101)]] = Field(
        default={}, validate_default=True
    )
    min_tests: Annotated[Whole, Field(ge=1, le=len(TEST_GROUPS))] = 1
    glint_angle: Annotated[Number, Field(ge=0, le=90)] = 40
    switch_off: Annotated[list[Observable], Listed] = []

    @field_validator("activation", mode="before")
    @classmethod
    def _by_observable(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            return by_observable([0]) | dict(given)
        return by_observable(_listed(given))


class HoldoutSettings(Section):
    years: Annotated[list[Year], Listed] = []
    scenes: Annotated[list[Annotated[str, BeforeValidator(_scene_name)]], Listed] = []
    row_blocks: Annotated[Whole, Field(ge=1)] | None = None


class LearningSettings(Section):
    max_samples: Annotated[Whole, Field(ge=1000, le=20_000_000)] = 500_000
    cutoff: Cutoff = 0.5


class RecipeTest(Section):
    surfaces: Annotated[list[Surface], Listed, Field(min_length=1)]
    rule: Literal["above", "below", "mode", "tuned"]
    percentile: Annotated[Number, Field(ge=0, le=100)] | None = None
    max_height: Number | None = None
    skip_brightest: Annotated[Whole, Field(ge=0)] = 0
    pool_doy: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.percentile is None) == (self.rule in ("above", "below")):
            need = "needs a" if self.percentile is None else "takes no"
            raise ValueError(f"rule '{self.rule}' {need} percentile")
        if self.pool_doy and (self.rule == "tuned" or "land" in self.surfaces):
            raise ValueError("pool_doy goes neither with 'tuned' nor with land, whose classes vary")
        return self

    def as_test(self, observable: str) -> CloudTest:
        usual = PUBLISHED.tests[observable]
        rule, percentile = self.rule, self.percentile
        if rule == "tuned":
            rule, percentile = usual.rule, usual.percentile
        surfaces = tuple(self.surfaces)
        return CloudTest(
            surfaces, rule, percentile, self.max_height, self.skip_brightest, self.pool_doy
        )


class Settings(Section):
    results: PathText = "results"
    granules: Annotated[list[PathText], Listed] = []
    kernels: Annotated[list[PathText], Listed] = []
    platform: Literal["terra", "aqua"] = "terra"
    years: tuple[Year, Year] = (2002, 2019)
    strict: bool = False
    removed_granules: Literal["drop", "keep"] = "drop"
    areas: Annotated[list[Area], Field(min_length=1)] = [Area(name="LosAngeles")]
    surface: SurfaceSettings = SurfaceSettings()
    thresholds: ThresholdSettings = ThresholdSettings()
    mask: MaskSettings = MaskSettings()
    holdout: HoldoutSettings = HoldoutSettings()
    methods: Annotated[list[str], Listed, Field(min_length=1)] = ["published", "tuned"]
    recipes: dict[str, dict[Observable, RecipeTest]] = {}
    learning: LearningSettings = LearningSettings()
    hycma: dict[str, Number] = {}
    products: Literal["none", "holdout", "all"] = "none"
    class_counts: Annotated[list[ClassCount], Listed, Field(min_length=1)] = [2, 4, 8, 16, 24]
    seed: Annotated[Whole, Field(ge=0, lt=2**32)] = 0

    def recipe(self, name: str) -> Recipe:
        if name in RECIPES:
            return RECIPES[name]
        given = self.recipes[name]
        tuned = any(test.rule == "tuned" for test in given.values())
        return Recipe(name, {key: test.as_test(key) for key, test in given.items()}, tuned)

    @field_validator("results")
    @classmethod
    def _no_wildcards(cls, folder: str) -> str:
        if set(folder) & set("{}<>"):
            raise ValueError("Snakemake would read { } and < > in this path as placeholders")
        return folder

    @field_validator("years")
    @classmethod
    def _ascending(cls, years: tuple[int, int]) -> tuple[int, int]:
        if years[0] > years[1]:
            raise ValueError(f"give the first year first: [{years[1]}, {years[0]}]")
        return years

    @field_validator("areas", mode="before")
    @classmethod
    def _names_as_areas(cls, given: Any) -> Any:
        return [{"name": area} if isinstance(area, str) else area for area in _listed(given)]

    @field_validator("areas", "methods", "class_counts")
    @classmethod
    def _no_repeats(cls, items: list[Any]) -> list[Any]:
        names = [str(getattr(item, "name", item)).casefold() for item in items]
        if len(set(names)) < len(names):
            raise ValueError(f"'{max(names, key=names.count)}' is listed twice")
        return items

    @field_validator("hycma")
    @classmethod
    def _known_constants(cls, constants: dict[str, float]) -> dict[str, float]:
        HycmaConstants.overridden(constants)
        return constants

    @field_validator("recipes")
    @classmethod
    def _sound_recipes(cls, recipes: dict[str, dict[str, RecipeTest]]) -> Any:
        for name, tests in recipes.items():
            if name in (*RECIPES, *OTHER_METHODS) or not re.fullmatch(r"[A-Za-z][\w-]*", name):
                raise ValueError(f"name '{name}' anew, from letters, digits, - and _")
            if len({test.rule == "tuned" for test in tests.values()}) != 1:
                raise ValueError(f"'{name}' needs tests, either all 'tuned' or none")
        return recipes

    @model_validator(mode="after")
    def _known_methods(self) -> Self:
        known = [*RECIPES, *self.recipes, *OTHER_METHODS]
        for method in self.methods:
            if method not in known:
                raise ValueError(f"methods: '{method}' is not a method. {suggest(method, known)}")
        return self
