"""From an xarray Dataset, as people really write it, to checked images in our units."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from maia_cloudmask.core.grid import Grid, Projected
from maia_cloudmask.core.layers import Array, as_float32
from maia_cloudmask.core.limits import within
from maia_cloudmask.core.surface_flags import LAND
from maia_cloudmask.errors import InputError, UnreadableFileError
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.scene_file.header import (
    BAD_BANDS,
    MAX_PIXELS,
    MAX_SIDE,
    PLATFORM,
    TIME,
    is_classic,
    scene_name,
)
from maia_cloudmask.store.netcdf import flag_values
from maia_cloudmask.store.provenance import Provenance
from maia_cloudmask.store.segments import StoredScene

ANGLE_NAMES = {
    "solar_zenith": "solar_zenith_angle",
    "view_zenith": "sensor_zenith_angle",
    "solar_azimuth": "solar_azimuth_angle",
    "view_azimuth": "sensor_azimuth_angle",
}
_ALIASES = {"latitude": "lat", "longitude": "lon"}
_Units = Mapping[str, tuple[float, float]]  # by pattern, the factor and offset to the first
_FRACTION: _Units = {
    r"|1(\.0)?|none|dimensionless|unitless|fraction|-": (1, 0),
    "%|percent": (0.01, 0),
}
_DEGREES: _Units = {"|°|(arc_?)?deg.*": (1, 0), "rad(ians?)?": (180 / math.pi, 0)}
_KELVIN: _Units = {"|k|kelvins?": (1, 0), "(°|deg(rees?)?_? ?)?c(elsius)?": (1, 273.15)}
_METRES: _Units = {
    "|m|met(er|re)s?": (1, 0),
    "km|kilomet(er|re)s?": (1000, 0),
    "ft|feet": (0.3048, 0),
}
_MEANINGS = {
    "label": {"cloudy": 0, "cloud": 0, "clear": 1},
    "surface": {"water": 0, "coast": 1, "desert": 2, "land": 3},
    "snow": {"no_snow": 0, "snow": 1},
}
_DARKEST, _BRIGHTEST = 0.01, 2.0  # medians: the air alone is brighter, and no cloud is so bright
_LOW_SUN = 80
_SAME_PLACE_KM = 0.01
_FIRST_FILL = 99  # codes from here on, and negative ones, are fill even if none is declared
_UNWRITTEN = {"i2": -32767, "u2": 65535}  # netCDF's own fill, which scales to plausible values


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    engine = "scipy" if is_classic(path) else "h5netcdf"
    options: dict[str, Any] = {} if engine == "scipy" else {"phony_dims": "access"}
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            xr.open_dataset(path, engine=engine, decode_cf=False, **options) as dataset,
        ):
            yield dataset
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError) as error:
        if getattr(error, "errno", None):
            raise
        raise UnreadableFileError(f"{path} is damaged or truncated ({error}).") from None


def stored_scene(dataset: xr.Dataset, source: object) -> tuple[StoredScene, list[str]]:
    """The scene in float32 with NaN for fill, and what the user should know of it."""
    if "format_version" in dataset.attrs and "settings" in dataset.attrs:
        Provenance.of(dataset.attrs, Path(str(source)))  # refuses a newer format
    images = _Images(dataset, source)
    name = scene_name(str(dataset.attrs.get(TIME, "")), source)
    if absent := [each for each in ANGLE_NAMES.values() if each not in images]:
        raise images.fault(f"lacks {', '.join(absent)}")
    fields = {key: images.measured(each, _DEGREES) for key, each in ANGLE_NAMES.items()}
    measured = dict.fromkeys(SIX_BANDS, _FRACTION) | dict.fromkeys(("bt_11", "bt_12"), _KELVIN)
    measured |= {"height": _METRES, "latitude": _DEGREES, "longitude": _DEGREES}
    fields |= {key: images.measured(key, units) for key, units in measured.items() if key in images}
    fields |= {key: images.coded(key) for key in _MEANINGS if key in images}
    for key in ("nir_saturated", "swir_dead", BAD_BANDS):
        if key in images:
            fields[key] = np.nan_to_num(images.values(key)).clip(0, 127).astype(np.int8)
    _check_units(fields, images)
    notes = []
    if absent := [band for band in SIX_BANDS if band not in fields]:
        notes.append(f"It has no {' and no '.join(absent)} band, so those tests do not run.")
    if "surface" not in fields:
        notes.append("It has no `surface`, so all of it counts as land.")
    if "snow" not in fields:
        notes.append("It has no `snow`, so none of it counts as snow.")
    fields["surface_flags"] = fields.pop("surface", np.full(images.shape, LAND, np.int8))
    stated = dataset.attrs | (dataset["label"].attrs if "label" in fields else {})
    label_source = str(stated.get("label_source", "")).strip() or "an unnamed label"
    simulated = dataset.attrs.get("input_data") == "simulated"
    labelled = label_source if "label" in fields else ""
    return StoredScene(name, PLATFORM, simulated, {}, fields, labelled), notes


def projected(dataset: xr.Dataset, grid: Grid) -> Grid:
    """The grid with the file's map projection, if its x and y agree with the grid's corners."""
    red = dataset["red"]
    mapping = str(red.attrs.get("grid_mapping", red.encoding.get("grid_mapping")))
    if not {mapping, "x", "y"} <= dataset.variables.keys():
        return grid
    x, y = dataset["x"].values, dataset["y"].values
    if (y.shape, x.shape) != (grid.shape[:1], grid.shape[1:]):
        return grid
    corners = np.ix_([0, -1], [0, -1])
    try:
        crs = CRS.from_cf(dataset[mapping].attrs)
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        longitude, latitude = to_degrees.transform(*np.meshgrid(x[[0, -1]], y[[0, -1]]))
    except (ProjError, KeyError, TypeError, ValueError):
        return grid
    stated = Grid(grid.latitude[corners], grid.longitude[corners])
    with np.errstate(invalid="ignore"):
        agree = Grid(latitude, longitude).farthest_km(stated) < _SAME_PLACE_KM
    metres = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1
    return replace(grid, projected=Projected(crs.to_wkt(), x, y)) if agree and metres else grid


class _Images:
    """A dataset's variables, each on the two dimensions of `red`."""

    def __init__(self, dataset: xr.Dataset, source: object) -> None:
        self._variables, self._source = dataset.variables, source
        if "red" not in self:
            held = ", ".join(map(str, list(dataset.data_vars)[:12])) or "nothing"
            raise self.fault(f"has no variable `red` (it holds {held})")
        red = self._variables["red"]
        self._sizes = {d: size for d, size in red.sizes.items() if size != 1 or red.ndim == 2}
        self.shape = tuple(self._sizes.values())
        if len(self.shape) != 2 or not red.size:
            raise self.fault(f"has `red` of shape {red.shape}, and it must be one image")
        self._frame = xr.DataArray(np.broadcast_to(False, self.shape), dims=list(self._sizes))
        if red.size > MAX_PIXELS or max(self.shape) > MAX_SIDE:
            raise self.fault(f"has {self.shape} pixels, over the limit of {MAX_PIXELS:,}")

    def __contains__(self, name: str) -> bool:
        return name in self._variables or _ALIASES.get(name) in self._variables

    def fault(self, cause: str) -> UnreadableFileError:
        return UnreadableFileError(f"{self._source} {cause}.")

    def values(self, name: str) -> Array:
        raw = self._variable(name)
        raw = raw.isel({d: 0 for d in raw.dims if d not in self._sizes and raw.sizes[d] == 1})
        if not set(raw.dims) <= set(self._sizes) or raw.dtype.kind not in "biuf":
            raise self.fault(f"must hold `{name}` as numbers on the dimensions of `red`")
        unwritten = _UNWRITTEN.get(np.dtype(raw.encoding.get("dtype", raw.dtype)).str[1:])
        decoded = xr.decode_cf(xr.Dataset({"v": raw}), decode_times=False, decode_timedelta=False)
        values, stored = decoded["v"], raw
        usual = raw.attrs.get("valid_min", -np.inf), raw.attrs.get("valid_max", np.inf)
        low, high = raw.attrs.get("valid_range", usual)
        if not {"scale_factor", "add_offset"}.isdisjoint(packing := raw.encoding):
            # xarray has unpacked the values, but not their range.
            stored = ((raw - packing.get("add_offset", 0)) / packing.get("scale_factor", 1)).round()
        values = values.where((stored >= low) & (stored <= high)) if low < high else values
        if unwritten and "_FillValue" not in raw.encoding | raw.attrs:
            values = values.where(stored != unwritten)
        return as_float32(values.broadcast_like(self._frame).values).copy()

    def units(self, name: str) -> str:
        return str(self._variable(name).attrs.get("units", "")).strip()

    def measured(self, name: str, units: _Units) -> Array:
        stated = self.units(name)
        for pattern, (factor, offset) in units.items():
            if re.fullmatch(pattern, stated.lower()):
                return self.values(name) * np.float32(factor) + np.float32(offset)
        usual = {id(_FRACTION): "1 or %", id(_DEGREES): "degree", id(_KELVIN): "K"}
        raise self.fault(f"has `{name}` in '{stated}', not in {usual.get(id(units), 'm')}")

    def coded(self, name: str) -> Array:
        """int8, and -1 where unknown. Stated meanings win over the numbers."""
        values, attributes, ours = self.values(name), self._variable(name).attrs, _MEANINGS[name]
        # Satpy keeps them as a list, and people write commas.
        meanings = re.findall(
            r"[^\s,;'\"\[\]()]+", str(attributes.get("flag_meanings", "")).lower()
        )
        numbers = flag_values(attributes, range(len(meanings)))
        paired = len(meanings) == numbers.size
        stated = meanings and paired and set(meanings) <= set(ours)
        allowed = ", ".join(f"{code} {word}" for word, code in ours.items() if word != "cloud")
        for number, word in zip(numbers, meanings, strict=True) if paired and not stated else ():
            if ours.get(word, number) != number and (values == number).any():
                raise self.fault(f"has {number} for {word} in `{name}`, which must hold {allowed}")
        pairs = zip(numbers, map(ours.__getitem__, meanings), strict=False) if stated else ()
        codes = np.full(self.shape, -1, np.int8)
        for theirs, code in list(pairs) or [(code, code) for code in ours.values()]:
            codes[values == theirs] = code
        if (odd := values[(codes < 0) & (values >= 0) & (values < _FIRST_FILL)]).size:
            raise self.fault(f"has {odd[0]:g} in `{name}`, which must hold {allowed}, or fill")
        return codes

    def _variable(self, name: str) -> xr.Variable:
        return self._variables[name if name in self._variables else _ALIASES[name]]


def _check_units(fields: Mapping[str, Array], images: _Images) -> None:
    """Wrong units give plausible masks, so the values must bear out the attributes."""
    known = {name: np.abs(fields[name][within(fields[name], (-360, 360))]) for name in ANGLE_NAMES}
    for name, angles in known.items():
        if not angles.size:
            raise images.fault(f"has no valid value in `{ANGLE_NAMES[name]}`")
    for names in (["solar_zenith", "solar_azimuth"], ["view_zenith", "view_azimuth"]):
        zenith, azimuth = (known[name] for name in names)
        turned = 0 < azimuth.max() <= 2 * np.pi + 0.01
        if names[0] == "view_zenith":  # near nadir it is harmless in either unit
            radians = turned and 0.2 <= zenith.max() <= np.pi / 2
        else:  # so high a sun is believed only of a file that states its unit
            unstated = zenith.max() > 0 and not images.units("solar_zenith_angle")
            radians = (turned or unstated) and zenith.max() <= np.pi
        if radians:
            raise images.fault(
                f"seems to hold `{ANGLE_NAMES[names[0]]}` in radians, so set the angles' `units`"
            )
    sun = fields["solar_zenith"]
    lit, brightest = sun < _LOW_SUN, _BRIGHTEST
    if twilight := not lit.any() and (lit := sun < 89).any():  # BRF may grow as 1 / cos(SZA)
        brightest *= math.cos(math.radians(_LOW_SUN)) / math.cos(math.radians(np.median(sun[lit])))
    for band in (band for band in SIX_BANDS if band in fields):
        values = fields[band][lit & (fields[band] > 0) & (fields[band] < 200)]
        median = float(np.median(values)) if values.size else np.nan
        if median > brightest:
            raise images.fault(f"seems to hold `{band}` in percent, so set its `units` to %")
        if median < _DARKEST and band in ("red", "green", "blue") and not twilight:
            raise images.fault(f"has `{band}` too dark for daylight, so check its `units`")
