"""The settings in a user's thresholds, model or surface file, checked before they are acted on."""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, Field, JsonValue, ValidationError

from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.limits import LARGEST_SURFACE_CODE
from maia_cloudmask.core.recipes import PUBLISHED, Recipe
from maia_cloudmask.core.typed.sections import FLAG_LAND_CLASSES, Native, Region
from maia_cloudmask.errors import InputError

_Classes = Annotated[int, Field(ge=1, le=LARGEST_SURFACE_CODE, strict=True)]
_Angle = Annotated[float, Field(ge=0, le=90, strict=True)]


def _not_null(value: object) -> object:
    """None stands for an absent key, so a stated null is damage."""
    if value is None:
        raise ValueError("a number is needed")
    return value


class _Surface(BaseModel):
    clusters: Annotated[_Classes | None, BeforeValidator(_not_null)] = None


class Stated(BaseModel):
    """Any key may be absent, and others may be there."""

    model: str = ""
    recipe: Recipe = PUBLISHED
    area: Region = Native()
    source: str = ""
    surface: _Surface = _Surface()
    land_classes: _Classes = FLAG_LAND_CLASSES
    glint_angle: Annotated[_Angle | None, BeforeValidator(_not_null)] = None
    shortwave_bands: list[str] = []
    percentile: float | None = None  # of clear-sky
    defaults: dict[str, JsonValue] = {}  # of the method's own settings
    shared_grid: bool = False  # whether the scenes of a native area had one grid
    placed: bool = True  # whether that grid has a position

    @property
    def own_defaults(self) -> dict[str, JsonValue]:
        """The method's settings that training was given, which hold unless masking has others."""
        if self.model and self.percentile is not None:
            return {"percentile": self.percentile} | self.defaults
        return self.defaults

    @property
    def has_history(self) -> bool:
        return self.shared_grid or not isinstance(self.area, Native)


def stated_settings(path: Path) -> Stated:
    try:
        return Stated.model_validate(hdf5.read_provenance(path).settings)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise InputError(
            f"{path} is damaged in its `settings` attribute, at {where}: {fault['msg']}."
        ) from None
