"""The section `clear_sky` of the settings."""

from typing import Annotated

from pydantic import Field

from maia_cloudmask.core.typed.sections import Number, Section

USUAL_PERCENTILE = 99.5


class ClearSkySettings(Section):
    percentile: Annotated[Number, Field(ge=50, le=100)] = USUAL_PERCENTILE
    restore_smoke: bool = True
