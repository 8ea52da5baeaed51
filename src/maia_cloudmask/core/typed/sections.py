"""The settings that stages and methods are given, and the parts of which all are built."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator
from pydantic_core import to_jsonable_python

from maia_cloudmask.core.recipes import TEST_GROUPS, Observable, by_observable
from maia_cloudmask.core.seasons import scene_year
from maia_cloudmask.core.typed.values import each_year, items, number, understood
from maia_cloudmask.errors import suggest

if TYPE_CHECKING:
    from maia_cloudmask.core.layers import Array

FLAG_LAND_CLASSES = 16  # with surface flags only two are used, but the tables keep their shape
FLAG_CLASSES_USED = 2  # land and desert
DTT_LIMIT = 101.0


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not yes or no")
    return value


def listed(value: Any) -> Any:
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


def _scene_name(value: Any) -> str:
    """YAML reads 2007001.0110 as a number and drops its last zero."""
    name = str(value).strip().removeprefix("A")
    if re.fullmatch(r"\d{7}\.\d{1,3}", name):
        name = name.ljust(12, "0")
    if not re.fullmatch(r"\d{7}\.\d{4}", name):
        raise ValueError(f"'{value}' is not a scene name of the form YYYYDDD.HHMM")
    return name


Whole = Annotated[int, BeforeValidator(_not_boolean)]
Number = Annotated[float, BeforeValidator(_not_boolean), Field(allow_inf_nan=False)]
Year = Annotated[Whole, Field(ge=2000, le=2099)]
Listed = BeforeValidator(listed)
Separated = BeforeValidator(items)
SceneNames = Annotated[list[Annotated[str, BeforeValidator(_scene_name)]], Separated]


def plain(value: Any) -> Any:
    """Settings as JSON's types, which files can hold and Snakemake can compare."""
    return to_jsonable_python(value)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)
    member: ClassVar[str] = "a setting"

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        given = understood(cls, given)
        if not isinstance(given, Mapping):
            return given
        for key in given:
            if key not in cls.model_fields:
                hint = suggest(str(key), cls.model_fields)
                raise ValueError(f"'{key}' is not {cls.member}. {hint}")
        return given


class Box(Section):
    centre: tuple[
        Annotated[Number, Field(ge=-90, le=90)], Annotated[Number, Field(ge=-360, le=360)]
    ]
    size_km: tuple[Annotated[Whole, Field(ge=1, le=2000)], Annotated[Whole, Field(ge=1, le=2000)]]


class GridFile(Section):
    grid_file: str
    grid_digest: str = ""


class Native(Section):
    native: Literal[True] = True


Gridded = Box | GridFile
Region = Box | GridFile | Native  # all that fixes an area's cells


class SceneTyping(Section):
    """What it takes to give a stored scene its scene types."""

    area: Region
    source: str = "flags"
    land_classes: int = FLAG_LAND_CLASSES
    glint_angle: float = 40


class Clustering(Section):
    clusters: Annotated[Whole, Field(ge=1, le=250)] = 16
    min_years: Annotated[Whole, Field(ge=1)] = 5
    hot_spot: bool | None = None


class OwnFile(Section):
    path: Path
    digest: str  # so that an edit is noticed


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
        five = len(items(given)) == len(TEST_GROUPS)
        values = items(given) if five else listed(given)
        return by_observable([number(value, "activation") for value in values])

    def limits(self) -> tuple[float, float]:
        """DTT is clipped to these."""
        return -DTT_LIMIT, DTT_LIMIT


class Holdout(Section):
    """Which pixels are never trained on."""

    years: Annotated[list[Year], BeforeValidator(each_year)] = []
    scenes: SceneNames = []
    row_blocks: Annotated[Whole, Field(ge=1)] | None = None

    def covers_scene(self, scene: str) -> bool:
        return scene_year(scene) in self.years or scene in self.scenes

    def covers(self, scene: str, rows: "Array") -> "Array":
        """True for each of the scene's `rows` that is held out."""
        odd = (rows.astype("int64") // self.row_blocks if self.row_blocks else rows * 0) % 2 == 1
        held_out: Array = odd | self.covers_scene(scene)
        return held_out
