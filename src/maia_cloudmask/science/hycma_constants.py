"""Every number in HyCMA, by the section of the HyspIRI ATBD that gives it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from maia_cloudmask.errors import InputError, suggest


@dataclass(frozen=True)
class HycmaConstants:
    """Temperatures are in kelvin, and shares of the scene in percent."""

    # Pass one (4.1), filters 1 to 8
    min_red: float = 0.2
    max_ndsi: float = 0.65
    max_temperature: float = 300.0
    lapse_rate_per_km: float = 6.0
    max_composite: float = 225.0
    max_nir_red: float = 2.0
    max_nir_green: float = 2.0
    min_nir_swir: float = 1.0
    cold_composite: float = 210.0
    # Pass two (4.2)
    snowy_percent: float = 1.0
    min_desert_index: float = 0.5
    min_cold_cloud_percent: float = 0.4
    max_mean_temperature: float = 295.0
    lower_percentile: float = 83.5
    upper_percentile: float = 97.5
    limit_percentile: float = 98.75
    max_thermal_effect_percent: float = 40.0
    hole_neighbours: float = 5
    cirrus_reflectance: float = 0.035  # for the cirrus mask: MOD35's limit at 1.38 um
    # Night (5). Where the paper gives no number, these are MOD35's.
    night_zenith: float = 85.0
    night_water_bt11: float = 270.0
    night_land_bt11: float = 292.5
    night_water_bt11_bt39: float = 1.0
    night_snow_bt11_bt39: float = 0.6
    night_land_bt39_bt12: float = 10.0
    night_snow_bt39_bt12: float = 4.0
    night_bt67: float = 220.0
    inversion_bt11_bt67: float = -10.0
    polar_latitude: float = 60.0
    # Imitate HyspIRI, whose VSWIR swath covers 145 of the 600 km that its thermal bands see.
    vswir_swath_percent: float = 100.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            low, high = (0, 100) if "percent" in name else (-1000, 1000)
            if not low <= value <= high:
                raise InputError(f"{name} must be from {low} to {high}, not {value}.")
        if not 1 <= self.hole_neighbours <= 9:
            raise InputError("hole_neighbours must be from 1 to 8, or 9 to fill no holes.")
        if not self.lower_percentile <= self.upper_percentile <= self.limit_percentile:
            raise InputError("lower_percentile, upper_percentile and limit_percentile must ascend.")

    @classmethod
    def overridden(cls, values: Mapping[str, float]) -> "HycmaConstants":
        names = [field.name for field in fields(cls)]
        for name in values:
            if name not in names:
                raise InputError(f"'{name}' is not a HyCMA constant. {suggest(name, names)}")
        return cls(**values)
