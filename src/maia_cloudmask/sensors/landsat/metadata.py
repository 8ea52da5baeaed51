"""A Landsat Level-1 scene's metadata: where its bands are, and how to calibrate them."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.landsat.files import scene_files
from maia_cloudmask.sensors.landsat.mtl import mtl_entries

_SOLAR = {"blue": "1", "green": "2", "red": "3", "nir": "4", "swir": "5"}
_TM = _SOLAR | {"bt11": "6"}
_ETM = _SOLAR | {"bt11": "6_VCID_1", "bt11_high_gain": "6_VCID_2"}
_OLI = {"blue": "2", "green": "3", "red": "4", "nir": "5", "swir": "6", "cirrus": "9"}
_OLI_TIRS = _OLI | {"bt11": "10", "bt12": "11"}
_BANDS = {"4": _TM, "5": _TM, "7": _ETM, "8": _OLI_TIRS, "9": _OLI_TIRS}
# Scenes from before Collection 1 give radiance alone. From Chander, Markham and Helder (2009):
# the sun's irradiance in bands 1 to 5 in W/m2/um, and band 6's K1 and K2.
_IRRADIANCE = {
    "4": (1983, 1795, 1539, 1028, 219.8),
    "5": (1983, 1796, 1536, 1031, 220.0),
    "7": (1997, 1812, 1533, 1039, 230.8),
}
_PLANCK = {"4": (671.62, 1284.30), "5": (607.76, 1260.56), "7": (666.09, 1282.71)}


@dataclass(frozen=True)
class LandsatBand:
    """`gain` and `offset` give BRF; or, with the Planck constants K1 and K2, radiance."""

    path: Path
    gain: float
    offset: float
    saturated_count: int
    planck: tuple[float, float] | None = None


class Metadata:
    """`path` is an MTL file, a bundle, or a folder that holds one scene."""

    def __init__(self, path: Path) -> None:
        self.files = scene_files(path)
        self.path = self.files.mtl
        self._values = mtl_entries(self.files.mtl_bytes(), self.path)
        self.name = self._values.get("LANDSAT_PRODUCT_ID", self.path.stem.removesuffix("_MTL"))
        spacecraft = self._values["SPACECRAFT_ID"]
        self.satellite, self._sensor = spacecraft[-1:], self._values.get("SENSOR_ID", "").upper()
        if self.satellite not in _BANDS or self._sensor in ("MSS", "TIRS"):
            raise InputError(
                f"{self.path} is from {spacecraft} {self._sensor}, and HyCMA needs the TM, ETM+ or "
                f"OLI and TIRS of Landsat 4, 5, 7, 8 or 9."
            )
        elevation = self._number("SUN_ELEVATION")
        if not 90 - NIGHT_ZENITH < elevation <= 90:
            raise InputError(
                f"{self.path} has the sun at {elevation:g} degrees, and Landsat lacks the bands "
                f"of HyCMA's night tests."
            )
        self.cos_solar_zenith = math.sin(math.radians(elevation))

    @property
    def time(self) -> str:
        """At the scene's centre."""
        if absent := {"DATE_ACQUIRED", "SCENE_CENTER_TIME"} - self._values.keys():
            raise InputError(f"{self.path} lacks {min(absent)}.")
        return f"{self._values['DATE_ACQUIRED']}T{self._values['SCENE_CENTER_TIME']}"

    @property
    def solar_azimuth(self) -> float:
        return self._number("SUN_AZIMUTH")

    @property
    def collection(self) -> int | None:
        return {"1": 1, "2": 2}.get(self._values.get("COLLECTION_NUMBER", "").lstrip("0"))

    def bands(
        self, needed: Collection[str], optional: Collection[str] = ()
    ) -> dict[str, LandsatBand]:
        """By name, such as `red` or `bt11`. An optional band is left out if it is not there."""
        if "bt11" in needed and self._sensor == "OLI":
            raise InputError(
                f"{self.path} is a scene of OLI alone: it has no thermal band, which HyCMA needs."
            )
        numbers, bands = _BANDS[self.satellite], {}
        for name in (*needed, *optional):
            if (number := numbers.get(name)) is None:
                if name in needed:
                    raise InputError(f"{self.path}: Landsat {self.satellite} has no {name} band.")
                continue
            listed = self._values.get(f"FILE_NAME_BAND_{number}", f"{self.name}_B{number}.TIF")
            if self.files.holds(path := self.files.locate(listed)):
                bands[name] = self._band(path, number, thermal=name.startswith("bt"))
            elif name in needed:
                raise InputError(f"{path} is missing: it is band {number}.")
        return bands

    def companion(self, key: str) -> Path | None:
        """The raster listed as FILE_NAME_`key`, such as QUALITY_L1_PIXEL, if it is there."""
        listed = self._values.get(f"FILE_NAME_{key}")
        return path if listed and self.files.holds(path := self.files.locate(listed)) else None

    def _band(self, path: Path, number: str, thermal: bool) -> LandsatBand:
        eight_bits = self.satellite in _IRRADIANCE
        saturated = 255 if eight_bits else 65535
        telling = f"{'K1_CONSTANT' if thermal else 'REFLECTANCE_MULT'}_BAND_{number}"
        planck = None
        if eight_bits and self._values.keys().isdisjoint({telling, "COLLECTION_NUMBER"}):
            gain, offset = self._radiance_from_range(number)
            if thermal:
                planck = _PLANCK[self.satellite]
            else:
                sunlight = _IRRADIANCE[self.satellite][int(number) - 1] / self._sun_distance() ** 2
                gain, offset = math.pi * gain / sunlight, math.pi * offset / sunlight
        else:
            quantity = "RADIANCE" if thermal else "REFLECTANCE"
            gain = self._number(f"{quantity}_MULT_BAND_{number}", positive=True)
            offset = self._number(f"{quantity}_ADD_BAND_{number}")
            if thermal:
                k1, k2 = (self._number(f"K{k}_CONSTANT_BAND_{number}", True) for k in (1, 2))
                planck = k1, k2
        divisor = 1 if thermal else self.cos_solar_zenith
        return LandsatBand(path, gain / divisor, offset / divisor, saturated, planck)

    def _radiance_from_range(self, number: str) -> tuple[float, float]:
        keys = "RADIANCE_MINIMUM", "RADIANCE_MAXIMUM", "QUANTIZE_CAL_MIN", "QUANTIZE_CAL_MAX"
        low, high, first, last = (self._number(f"{key}_BAND_{number}") for key in keys)
        if high <= low or last <= first:
            raise InputError(f"{self.path} has no usable calibration: band {number} has no range.")
        gain = (high - low) / (last - first)
        return gain, low - gain * first

    def _sun_distance(self) -> float:
        """In astronomical units, to first order in the orbit's eccentricity."""
        try:
            day = date.fromisoformat(self._values.get("DATE_ACQUIRED", "")).timetuple().tm_yday
        except ValueError:
            raise InputError(f"{self.path} lacks the date, which the calibration needs.") from None
        return 1 - 0.01672 * math.cos(2 * math.pi * (day - 4) / 365.256)

    def _number(self, key: str, positive: bool = False) -> float:
        if key not in self._values:
            raise InputError(f"{self.path} lacks {key}, which the calibration needs.")
        try:
            value = float(self._values[key])
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (positive and value <= 0):
            raise InputError(f"{self.path} has no usable calibration: {key} = {self._values[key]}.")
        return value
