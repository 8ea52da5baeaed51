"""The settings in a user's thresholds, model or surface file, checked before they are acted on."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, ValidationError, model_validator

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.science.limits import LARGEST_SURFACE_CODE
from maia_cloudmask.science.recipes import Observable, Rule, Surface

_Classes = Annotated[int, Field(ge=1, le=LARGEST_SURFACE_CODE, strict=True)]
_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class _Test(BaseModel, extra="forbid"):
    surfaces: list[Surface]
    rule: Rule
    percentile: _Number | None = None
    max_height: _Number | None = None
    skip_brightest: Annotated[int, Field(ge=0, strict=True)] = 0
    pool_doy: bool = False


class _Recipe(BaseModel):
    name: str
    tests: dict[Observable, _Test]
    tuned: bool


class _Area(BaseModel):
    centre: tuple[_Number, _Number] = (0, 0)
    size_km: tuple[Annotated[_Number, Field(ge=1, le=2000)], ...] = ()

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if "centre" in self.model_fields_set and (
            len(self.size_km) != 2 or abs(self.centre[0]) > 90 or abs(self.centre[1]) > 360
        ):
            raise ValueError("it needs a centre on Earth and two sizes")
        return self


class _Surface(BaseModel):
    clusters: _Classes = 1


class _Stated(BaseModel):
    """Any key may be absent, and others may be there. The defaults are never used."""

    model: Literal["ml-maia", "ml-modis"] = "ml-maia"
    recipe: _Recipe = _Recipe(name="", tests={}, tuned=False)
    area: _Area = _Area()
    surface: _Surface = _Surface()
    land_classes: _Classes = 1
    glint_angle: Annotated[_Number, Field(ge=0, le=90)] = 0
    shortwave_bands: list[str] = []


def checked_provenance(path: Path) -> Provenance:
    provenance = hdf5.read_provenance(path)
    try:
        _Stated.model_validate(provenance.settings)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise InputError(
            f"{path} is damaged in its `settings` attribute, at {where}: {fault['msg']}."
        ) from None
    return provenance
