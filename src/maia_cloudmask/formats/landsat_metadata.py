"""A Landsat Level-1 scene's MTL file: where its bands are, and how to calibrate them."""

import math
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.text import read_text
from maia_cloudmask.science.geometry import NIGHT_ZENITH

_TM = {"green": "2", "red": "3", "nir": "4", "swir": "5"}
_OLI = {"green": "3", "red": "4", "nir": "5", "swir": "6", "bt11": "10"}
_OLI_EXTRAS = {"cirrus": "9", "bt12": "11"}
# By satellite: the bands that HyCMA needs, and those that it uses if they are there.
_BANDS = {
    "4": (_TM | {"bt11": "6"}, {}),
    "5": (_TM | {"bt11": "6"}, {}),
    "7": (_TM | {"bt11": "6_VCID_1"}, {"bt11_high_gain": "6_VCID_2"}),
    "8": (_OLI, _OLI_EXTRAS),
    "9": (_OLI, _OLI_EXTRAS),
}
_ENTRY = re.compile(r"^[ \t]*(\w+)[ \t]*=(.*)$", re.MULTILINE)


@dataclass(frozen=True)
class LandsatBand:
    """`gain` and `offset` give BRF; or, with the Planck constants K1 and K2, radiance."""

    path: Path
    gain: float
    offset: float
    planck: tuple[float, float] | None = None


class Metadata:
    def __init__(self, path: Path) -> None:
        self.path = path
        entries = _ENTRY.findall(read_text(path).replace("\xa0", " "))
        # A Level-2 file repeats its Level-1 parent's keys further down, so the first one counts.
        self._values = {key.upper(): value.strip().strip("\"' ") for key, value in entries[::-1]}
        if "SPACECRAFT_ID" not in self._values:
            raise InputError(f"{path} is not a Landsat scene's _MTL.txt file.")
        level = self._values.get("PROCESSING_LEVEL") or self._values.get("DATA_TYPE", "L1")
        if level.upper().startswith("L2"):
            raise InputError(f"{path} is a Level-2 product ({level}), and HyCMA needs Level-1.")
        self.name = self._values.get("LANDSAT_PRODUCT_ID", path.stem.removesuffix("_MTL"))

    def bands(self) -> dict[str, LandsatBand]:
        satellite, sensor = self._values["SPACECRAFT_ID"], self._values.get("SENSOR_ID", "")
        if satellite[-1:] not in _BANDS or sensor.upper() == "MSS":
            raise InputError(
                f"{self.path} is from {satellite} {sensor}, and HyCMA needs the TM, ETM+ or "
                f"OLI and TIRS of Landsat 4, 5, 7, 8 or 9."
            )
        elevation = self._number("SUN_ELEVATION")
        if not 90 - NIGHT_ZENITH < elevation <= 90:
            raise InputError(
                f"{self.path} has the sun at {elevation:g} degrees, and Landsat lacks the bands "
                f"of HyCMA's night tests."
            )
        needed, extras = _BANDS[satellite[-1]]
        for number in needed.values():
            if not self._file(number).is_file():
                raise InputError(f"{self._file(number)} is missing: it is band {number}.")
        present = {name: number for name, number in extras.items() if self._file(number).is_file()}
        sine = math.sin(math.radians(elevation))
        return {name: self._band(name, number, sine) for name, number in (needed | present).items()}

    def _band(self, name: str, number: str, sine: float) -> LandsatBand:
        thermal = name.startswith("bt")
        quantity, divisor = ("RADIANCE", 1) if thermal else ("REFLECTANCE", sine)
        gain = self._number(f"{quantity}_MULT_BAND_{number}", positive=True) / divisor
        offset = self._number(f"{quantity}_ADD_BAND_{number}") / divisor
        if not thermal:
            return LandsatBand(self._file(number), gain, offset)
        k1, k2 = (self._number(f"{k}_CONSTANT_BAND_{number}", positive=True) for k in ("K1", "K2"))
        return LandsatBand(self._file(number), gain, offset, (k1, k2))

    def _file(self, number: str) -> Path:
        listed = self._values.get(f"FILE_NAME_BAND_{number}", f"{self.name}_B{number}.TIF")
        path = self.path.parent / PureWindowsPath(listed).name
        same = (each for each in path.parent.iterdir() if each.name.lower() == path.name.lower())
        return path if path.exists() else next(same, path)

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
