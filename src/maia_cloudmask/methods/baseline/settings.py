"""The section `baseline` of the settings."""

from typing import Annotated

from pydantic import Field

from maia_cloudmask.core.typed.sections import Number, Section


class BaselineSettings(Section):
    water_nir: Annotated[Number, Field(gt=0, le=2)] = 0.045
    snow_ndsi: Annotated[Number, Field(ge=-1, le=1)] = 0.4
    land_blue: Annotated[Number, Field(gt=0, le=2)] = 0.2
