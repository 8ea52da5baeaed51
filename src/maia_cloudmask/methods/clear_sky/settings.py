"""The section `clear_sky` of the settings."""

from typing import Annotated

from pydantic import Field

from maia_cloudmask.core.settings import Number, Section


class ClearSkySettings(Section):
    percentile: Annotated[Number, Field(ge=50, le=100)] = 99.5
    restore_smoke: bool = True
