"""From a variable's stored numbers to float32 in our units, with NaN for fill, or to our codes."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from maia_cloudmask.containers.netcdf import flag_values
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.limits import MAX_BRF
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.scene_file.form import COUNTS_REMEDY, MEANINGS


@dataclass(frozen=True)
class Quantity:
    usual: str
    units: Mapping[str, tuple[float, float]]  # by pattern, the factor and offset to ours
    largest: float  # in our units. A valid range that goes beyond it is one of packed numbers


FRACTION = Quantity(
    "1 or %",
    {
        r"|1(\.0*)?|none|n/?a|dimensionless|unitless|no ?units?|fraction|ratio|-": (1, 0),
        r"((toa|top.of.atmosphere)[ _])?reflectance([ _]factor)?|brf": (1, 0),
        r"%|percent(age)?|reflectance \(%\)": (0.01, 0),
    },
    MAX_BRF,
)
DEGREES = Quantity(
    "degree",
    {"|°|(arc_?|decimal[ _])?deg.*": (1, 0), "rad(ians?)?": (180 / math.pi, 0)},
    360,
)
KELVIN = Quantity(
    "K",
    {"|(deg(rees?)?_? ?)?(k|kelvins?)": (1, 0), "(°|deg(rees?)?_? ?)?c(elsius)?": (1, 273.15)},
    1000,
)
METRES = Quantity(
    "m",
    {"|m|met(er|re)s?": (1, 0), "km|kilomet(er|re)s?": (1000, 0), "ft|feet|foot": (0.3048, 0)},
    10_000,
)
CODES = Quantity("", {".*": (1, 0)}, math.inf)

_FIRST_FILL = 99  # codes from here on, and negative ones, are fill even if none is declared
_UNWRITTEN = {"i2": -32767, "u2": 65535}  # netCDF's own fill, which scales to plausible values
_FINE = 0.05  # with a finer scale, a packed range would have to be large
_CF = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")


def stated_units(variable: xr.Variable) -> str:
    return str(variable.attrs.get("units", "")).strip()


class Decoder:
    """What a variable's attributes ask for, worked out once for all its scenes."""

    def __init__(self, name: object, variable: xr.Variable, quantity: Quantity, source: object):
        stated = stated_units(variable)
        known = (to for each, to in quantity.units.items() if re.fullmatch(each, stated.lower()))
        if (conversion := next(known, None)) is None:
            counted = quantity is FRACTION and re.fullmatch("dn|counts?|digital.*", stated.lower())
            remedy = f" {COUNTS_REMEDY}." if counted else ""
            raise UnreadableFileError(
                f"{source} has `{name}` in '{stated}', not in {quantity.usual}.{remedy}"
            )
        self.factor, self._offset = conversion
        attributes, encoding = variable.attrs, variable.encoding
        self._cf = {key: attributes[key] for key in _CF if key in attributes}
        # If xarray has unpacked the values, it has not unpacked their range.
        self._unpacked = _packing(encoding)
        stored_type = np.dtype(encoding.get("dtype", variable.dtype))
        declared = "_FillValue" in attributes or "_FillValue" in encoding
        self._unwritten = None if declared else _UNWRITTEN.get(stored_type.str[1:])
        self._range = _valid_range(variable, quantity.largest / self.factor)

    def __call__(self, raw: Array) -> Array:
        """A new array."""
        decoded = raw
        if self._cf:
            variable = xr.Variable(("time", "y", "x"), raw, self._cf)
            decoded = xr.conventions.decode_cf_variable("v", variable, decode_times=False).values
        with np.errstate(over="ignore"):
            values = decoded.astype(np.float32, order="C")
        if self._range or self._unwritten:
            np.copyto(values, np.nan, where=self._invalid(raw))
        if self.factor != 1:
            values *= np.float32(self.factor)
        if self._offset:
            values += np.float32(self._offset)
        return values

    def _invalid(self, raw: Array) -> Array:
        if _is_unsigned(self._cf) and raw.dtype.kind == "i":
            raw = raw.view(raw.dtype.str.replace("i", "u"))
        stored = exact = raw
        if self._unpacked:
            scale, offset = self._unpacked
            stored = np.rint(exact := (raw - offset) / scale)
        invalid = stored == self._unwritten if self._unwritten else np.zeros(raw.shape, bool)
        if self._range:
            outside = (stored < self._range[0]) | (stored > self._range[1])
            # Values between the steps of the packing were changed in place, and left its range.
            if not (self._unpacked and (np.abs(exact[outside] - stored[outside]) > 0.1).any()):
                invalid |= outside
        return np.asarray(invalid)


def _packing(described: Mapping[Any, Any]) -> tuple[float, float] | None:
    if "scale_factor" not in described and "add_offset" not in described:
        return None
    scale, offset = described.get("scale_factor", 1), described.get("add_offset", 0)
    return float(np.ravel(scale)[0]), float(np.ravel(offset)[0])


def _is_unsigned(described: Mapping[Any, Any]) -> bool:
    """netCDF-3 has only signed integers, so GDAL writes bytes as those, and says so."""
    return str(described.get("_Unsigned")).lower() == "true"


def _valid_range(variable: xr.Variable, largest: float) -> tuple[float, float] | None:
    """In the stored numbers. `largest` is the most that the quantity can be, in its own units.

    CF wants the range of a packed variable packed too. But some programs give it unpacked, and
    arithmetic in xarray keeps the packed range of values that are no longer packed.
    """
    attributes = variable.attrs
    usual = attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)
    stated = attributes.get("valid_range", usual)
    if isinstance(stated, str):  # as GDAL hands it on: {0,32767}
        stated = re.findall(r"[-+]?[\d.]+(?:e[-+]?\d+)?", stated.lower())
    low, high = map(float, np.ravel(stated))
    given = [each for each in np.ravel(stated) if math.isfinite(float(each))]
    stored_type = np.dtype(variable.encoding.get("dtype", variable.dtype))
    if _is_unsigned(attributes) or _is_unsigned(variable.encoding):
        high += 256**stored_type.itemsize if high < 0 else 0
        given = [low, high] if high < np.inf else given
    if not (given and low < high):
        return None
    physical = max(abs(float(each)) for each in given) <= largest
    packing = _packing(attributes) or _packing(variable.encoding)
    if packing is None or packing == (1, 0):
        # Alone, a lower limit of 1 or more is no BRF's.
        lone = high == np.inf and largest == MAX_BRF and low >= 1
        stale = stored_type.kind == "f" and (lone or not physical)
        if stale:  # only those of its limits hold that no true value can pass
            return low if low <= 0 else -np.inf, high if high > largest else np.inf
        return low, high
    scale, offset = packing
    in_floats = np.asarray(attributes.get("valid_range", usual[1])).dtype.kind == "f"
    too_narrow = stored_type.itemsize > 1 and abs(scale) <= _FINE
    if physical and high < np.inf and stored_type.kind != "f" and (in_floats or too_narrow):
        low, high = sorted(np.rint((np.array([low, high]) - offset) / scale))
    return low, high


def coded(name: str, values: Array, attributes: Mapping[Any, Any]) -> tuple[Array, dict[int, str]]:
    """int8 with -1 where unknown, and the fault of each scene that has one.

    Stated meanings win over the numbers.
    """
    ours = MEANINGS[name]
    # Satpy keeps them as a list, and people write commas.
    meanings = re.findall(r"[^\s,;'\"\[\]()]+", str(attributes.get("flag_meanings", "")).lower())
    numbers = flag_values(attributes, range(len(meanings)))
    theirs = list(zip(numbers, meanings, strict=True)) if len(meanings) == numbers.size else []
    allowed = ", ".join(f"{code} {word}" for word, code in ours.items() if word != "cloud")
    faults: dict[int, str] = {}
    if theirs and set(meanings) <= set(ours):
        pairs = {float(number): ours[word] for number, word in theirs}
    else:
        pairs = {float(code): code for code in ours.values()}
        for number, word in theirs:
            if ours.get(word, number) != number:
                cause = f"has {number} for {word} in `{name}`, which must hold {allowed}"
                faults = dict.fromkeys(_scenes_with(values == number), cause) | faults
    codes = np.full(values.shape, -1, np.int8)
    for number, code in pairs.items():
        codes += (values == number).view(np.int8) * np.int8(code + 1)
    odd = (codes < 0) & (values >= 0) & (values < _FIRST_FILL)
    for scene in _scenes_with(odd):
        first = values[scene][odd[scene]][0]
        faults.setdefault(scene, f"has {first:g} in `{name}`, which must hold {allowed}, or fill")
    return codes, faults


def _scenes_with(where: Array) -> list[int]:
    return [int(scene) for scene in np.flatnonzero(where.any(axis=(1, 2)))]
