"""The configuration's schema. Its defaults are the values in config/config.yaml."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    create_model,
    field_validator,
    model_validator,
)

from maia_cloudmask.containers.digests import file_digest
from maia_cloudmask.core.recipes import (
    PUBLISHED,
    CloudTest,
    Fill,
    Observable,
    Recipe,
    Surface,
)
from maia_cloudmask.core.typed.sections import (
    Box,
    Clustering,
    GridFile,
    Holdout,
    Listed,
    MaskSettings,
    Native,
    Number,
    Region,
    SceneNames,
    Section,
    Whole,
    Year,
    listed,
)
from maia_cloudmask.core.typed.values import (
    first_and_last,
    items,
    latitude_and_longitude,
    understood,
    unquoted,
    width_and_height,
)
from maia_cloudmask.errors import spelled, suggest
from maia_cloudmask.methods import METHODS
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.methods.method import Method
from maia_cloudmask.methods.thresholds.declaration import by_recipe
from maia_cloudmask.settings.shell_paths import expanded
from maia_cloudmask.settings.target_areas import DEFAULT_SIZE_KM, MAX_SIZE_KM, TARGET_AREAS


def _paths(text: str) -> list[str]:
    if not text.strip() or "\0" in text:
        raise ValueError("a path is needed")
    if re.match(r"\w+://", text):
        raise ValueError("a URL cannot stand here, so put it in a text file and name that")
    return expanded(text)


def _path(text: str) -> str:
    first, *others = _paths(text)
    if others:
        raise ValueError(f"'{text}' stands for {len(others) + 1} paths, and one is needed")
    return first


def _sources(texts: list[str], refused: tuple[str, ...] = (".hdf", ".nc")) -> list[str]:
    paths = [path for text in texts for path in _paths(unquoted(text))]
    for path in map(Path, paths):
        if path.suffix.lower() in refused and path.is_file():
            raise ValueError(f"{path} is not a folder. Give the folders that hold your files")
    return paths


PathText = Annotated[str, AfterValidator(_path)]
Sources = Annotated[list[str], Listed, AfterValidator(_sources)]
SceneSources = Annotated[
    list[str], Listed, AfterValidator(lambda texts: _sources(texts, (".hdf",)))
]
Kilometres = Annotated[Whole, Field(ge=3, le=MAX_SIZE_KM)]
ClassCount = Annotated[Whole, Field(ge=1, le=250)]
_DEFAULT_METHODS = ("clear-sky", "published", "tuned", "baseline")  # the best mask leads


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

    _centre = field_validator("centre", mode="before")(latitude_and_longitude)
    _size = field_validator("size_km", mode="before")(width_and_height)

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
            raise ValueError(
                "a native area takes its surfaces from the scenes' own flags, not from a file"
            )
        return self

    def region(self) -> Region:
        if self.native:
            return Native()
        if self.grid_file:
            path = str(Path(self.grid_file).absolute())
            return GridFile(grid_file=path, grid_digest=file_digest(path))
        centre = self.centre or TARGET_AREAS[self.name]
        return Box(centre=centre, size_km=self.size_km or DEFAULT_SIZE_KM)


def _built_in(area: dict[str, Any]) -> dict[str, Any]:
    """An area with a place of its own keeps its name as typed, since that names its folder."""
    if "name" not in area or any(area.get(kind) for kind in ("centre", "grid_file", "native")):
        return area
    return area | {"name": spelled(str(area["name"]), TARGET_AREAS)}


class SurfaceSettings(Clustering):
    source: Literal["klid", "flags", "composite"] = "klid"
    coast_as_land: bool = False


class ThresholdSettings(Section):
    min_samples: Annotated[Whole, Field(ge=1)] = 5000
    false_alarm_cost: Annotated[Number, Field(gt=0)] = 2


class RecipeTest(Section):
    surfaces: Annotated[list[Surface], Listed, Field(min_length=1)]
    rule: Literal["above", "below", "mode", "between", "tuned"]
    percentile: Annotated[Number, Field(ge=0, le=100)] | None = None
    max_height: Number | None = None
    skip_brightest: Annotated[Whole, Field(ge=0)] = 0
    pool_doy: bool = False
    fill: Fill = "nearest"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.percentile is None) == (self.rule in ("above", "below", "between")):
            need = "needs a" if self.percentile is None else "takes no"
            raise ValueError(f"rule '{self.rule}' {need} percentile")
        if self.rule == "between" and (self.percentile or 0) >= 50:
            raise ValueError("rule 'between' takes the lower percentile, such as 5 for 5 to 95")
        if self.rule == "between" and self.fill == "carried":
            raise ValueError("rule 'between' learns from cloud, and only clear pixels are carried")
        if self.pool_doy and self.rule == "tuned":
            raise ValueError("pool_doy does not go with 'tuned', which borrows what it lacks")
        if self.fill == "carried" and (self.pool_doy or self.rule == "tuned"):
            raise ValueError("fill: carried goes with neither pool_doy nor 'tuned'")
        return self

    def as_test(self, observable: str) -> CloudTest:
        usual = PUBLISHED.tests[observable]
        rule, percentile = self.rule, self.percentile
        if rule == "tuned":
            rule, percentile = usual.rule, usual.percentile
        surfaces = tuple(self.surfaces)
        return CloudTest(
            surfaces,
            rule,
            percentile,
            self.max_height,
            self.skip_brightest,
            self.pool_doy,
            self.fill,
        )


if TYPE_CHECKING:
    _MethodSections = Section
else:
    _SECTIONS: Any = {m.section: (m.schema, m.schema()) for m in METHODS.values() if m.section}
    _MethodSections = create_model("MethodSections", __base__=Section, **_SECTIONS)


class Settings(_MethodSections):
    results: PathText = "results"
    granules: Sources = []
    scenes: SceneSources = []
    kernels: Sources = []
    platform: Literal["terra", "aqua"] = "terra"
    years: Annotated[tuple[Year, Year], BeforeValidator(first_and_last)] = (2002, 2019)
    strict: bool = False
    removed_granules: Literal["drop", "keep"] = "drop"
    exclude: SceneNames = []
    areas: Annotated[list[Area], Field(min_length=1)] = [Area(name="LosAngeles")]
    surface: SurfaceSettings = SurfaceSettings()
    thresholds: ThresholdSettings = ThresholdSettings()
    mask: MaskSettings = MaskSettings()
    holdout: Holdout = Holdout()
    methods: Annotated[list[str], Listed, Field(min_length=1)] = list(_DEFAULT_METHODS)
    recipes: dict[str, dict[Observable, RecipeTest]] = {}
    products: Literal["none", "holdout", "all"] = "none"
    class_counts: Annotated[list[ClassCount], Listed, Field(min_length=1)] = [2, 4, 8, 16, 24]
    seed: Annotated[Whole, Field(ge=0, lt=2**32)] = 0

    def method(self, name: str) -> Method[Any]:
        if name in METHODS:
            return METHODS[name]
        given = self.recipes[name]
        tuned = any(test.rule == "tuned" for test in given.values())
        tests: dict[str, CloudTest] = {key: test.as_test(key) for key, test in given.items()}
        return by_recipe(Recipe(name, tests, tuned))

    def choice(self, name: str, training: bool = False) -> Choice:
        """Only what the method reads, so that no other setting redoes its work."""
        method = self.method(name)
        own = getattr(self, method.section).model_dump(mode="json") if method.section else {}
        if training and method.learner:
            return Choice(name=name, own={key: own[key] for key in method.learner.settings})
        heeded = self.mask.model_dump(include={"glint_angle", *method.heeds})
        return Choice(name=name, own=own, mask=MaskSettings(**heeded))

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
        areas = [{"name": area} if isinstance(area, str) else area for area in listed(given)]
        return [_built_in(area) if isinstance(area, dict) else area for area in areas]

    @model_validator(mode="before")
    @classmethod
    def _methods_as_declared(cls, given: Any) -> Any:
        given = understood(cls, given)
        if not isinstance(given, dict) or "methods" not in given:
            return given
        own = given["recipes"] if isinstance(given.get("recipes"), dict) else {}
        known = [*METHODS, *map(str, own)]
        names = [spelled(m, known) if isinstance(m, str) else m for m in items(given["methods"])]
        return given | {"methods": names}

    @field_validator("areas", "methods", "class_counts")
    @classmethod
    def _no_repeats(cls, given: list[Any]) -> list[Any]:
        names = [str(getattr(item, "name", item)).casefold() for item in given]
        if len(set(names)) < len(names):
            raise ValueError(f"'{max(names, key=names.count)}' is listed twice")
        return given

    @field_validator("recipes")
    @classmethod
    def _sound_recipes(cls, recipes: dict[str, dict[str, RecipeTest]]) -> Any:
        for name, tests in recipes.items():
            if name in METHODS or not re.fullmatch(r"[A-Za-z][\w-]*", name):
                raise ValueError(f"name '{name}' anew, from letters, digits, - and _")
            if len({test.rule == "tuned" for test in tests.values()}) != 1:
                raise ValueError(f"'{name}' needs tests, either all 'tuned' or none")
            if any(t.rule == "between" for key, t in tests.items() if key not in ("ndvi", "ndsi")):
                raise ValueError(f"'{name}' may have rule 'between' only for ndvi and ndsi")
        return recipes

    @model_validator(mode="after")
    def _consistent_choices(self) -> Self:
        if self.granules and self.scenes:
            raise ValueError("give either `granules` or `scenes`, not both")
        known = [*METHODS, *self.recipes]
        for method in self.methods:
            if method not in known:
                raise ValueError(f"methods: '{method}' is not a method. {suggest(method, known)}")
        return self

    @model_validator(mode="after")
    def _coast_needs_classes(self) -> Self:
        classed = any(not (area.native or area.surface_file) for area in self.areas)
        if self.surface.coast_as_land and (self.surface.source == "flags" or not classed):
            raise ValueError(
                "surface.coast_as_land classes coast by its brightness, which flags, native areas "
                "and a surface_file do not tell. It needs the source klid or composite"
            )
        return self

    @model_validator(mode="after")
    def _land_pools_only_by_flags(self) -> Self:
        mapped = self.surface.source != "flags"
        varying = [a.name for a in self.areas if a.surface_file or (mapped and not a.native)]
        for name, tests in self.recipes.items():
            if varying and any(t.pool_doy and "land" in t.surfaces for t in tests.values()):
                raise ValueError(
                    f"recipes: '{name}' has pool_doy over land, but the land classes of "
                    f"{varying[0]} vary between DOY bins. It needs `surface: {{source: flags}}`"
                )
        return self
