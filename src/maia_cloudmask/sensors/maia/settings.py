"""The settings of the operational program: the mask's, and those of its files."""

from typing import Annotated

from pydantic import Field, field_validator

from maia_cloudmask.core.typed.sections import DTT_LIMIT, MaskSettings, Number, Whole


class OperationalSettings(MaskSettings):
    max_rdqi: Annotated[Whole, Field(ge=0, le=3)] = 0
    dtt_limits: tuple[Number, Number] = (-DTT_LIMIT, DTT_LIMIT)
    fill_values: tuple[Number, Number, Number] = (-125, -126, -127)

    @field_validator("dtt_limits")
    @classmethod
    def _ascending(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if limits[0] >= limits[1]:
            raise ValueError("the minimum valid DTT must be below the maximum")
        return limits

    def limits(self) -> tuple[float, float]:
        return self.dtt_limits
