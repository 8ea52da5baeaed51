"""Every number in HyCMA, by the section of the HyspIRI ATBD that gives it."""

from typing import Self

from pydantic import model_validator

from maia_cloudmask.core.typed.sections import Number, Section
from maia_cloudmask.errors import InputError


class HycmaConstants(Section):
    """Temperatures are in kelvin, and shares of the scene in percent."""

    member = "a HyCMA constant"

    # Pass one (4.1), filters 1 to 8
    min_red: Number = 0.2
    max_ndsi: Number = 0.65
    max_temperature: Number = 300.0
    lapse_rate_per_km: Number = 6.0
    max_composite: Number = 225.0
    max_nir_red: Number = 2.0
    max_nir_green: Number = 2.0
    min_nir_swir: Number = 1.0
    cold_composite: Number = 210.0
    # Pass two (4.2)
    snowy_percent: Number = 1.0
    min_desert_index: Number = 0.5
    min_cold_cloud_percent: Number = 0.4
    max_mean_temperature: Number = 295.0
    lower_percentile: Number = 83.5
    upper_percentile: Number = 97.5
    limit_percentile: Number = 98.75
    max_thermal_effect_percent: Number = 40.0
    hole_neighbours: Number = 5
    cirrus_reflectance: Number = 0.035  # for the cirrus mask: MOD35's limit at 1.38 um
    # Night (5). Where the paper gives no number, these are MOD35's.
    night_zenith: Number = 85.0
    night_water_bt11: Number = 270.0
    night_land_bt11: Number = 292.5
    night_water_bt11_bt39: Number = 1.0
    night_snow_bt11_bt39: Number = 0.6
    night_land_bt39_bt12: Number = 10.0
    night_snow_bt39_bt12: Number = 4.0
    night_bt67: Number = 220.0
    inversion_bt11_bt67: Number = -10.0
    polar_latitude: Number = 60.0
    # Imitate HyspIRI, whose VSWIR swath covers 145 of the 600 km that its thermal bands see.
    vswir_swath_percent: Number = 100.0

    @model_validator(mode="after")
    def _within_reason(self) -> Self:
        for name, value in self:
            low, high = (0, 100) if "percent" in name else (-1000, 1000)
            if not low <= value <= high:
                raise InputError(f"{name} must be from {low} to {high}, not {value}.")
        if not 1 <= self.hole_neighbours <= 9:
            raise InputError("hole_neighbours must be from 1 to 8, or 9 to fill no holes.")
        if not self.lower_percentile <= self.upper_percentile <= self.limit_percentile:
            raise InputError("lower_percentile, upper_percentile and limit_percentile must ascend.")
        return self
