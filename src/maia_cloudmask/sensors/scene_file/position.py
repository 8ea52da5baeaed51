"""Where a Dataset's pixels lie: by its latitudes, or by its x and y on a map projection."""

import re
from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from maia_cloudmask.core.grids.grid import Grid, Projected
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.scene_file.decoding import stated_units
from maia_cloudmask.sensors.scene_file.form import POSITION
from maia_cloudmask.sensors.scene_file.layout import Layout

_SAME_PLACE_KM = 0.01
_WKT = {"crs_wkt", "spatial_ref"}
_DEGREES = {"latitude": "degrees?_?n(orth)?", "longitude": "degrees?_?e(ast)?"}
_METRES = {
    "m|met(er|re)s?": 1.0,
    "km|kilomet(er|re)s?": 1000.0,
    "ft|foot|feet|international.f(oo|ee)t": 0.3048,
    "us.survey.f(oo|ee)t|us-ft|foot_us|ftus": 1200 / 3937,
}


class Position:
    """Stated latitudes win over a projection, which is kept only if it agrees with them."""

    def __init__(self, dataset: xr.Dataset, layout: Layout) -> None:
        self._dataset, self._layout, self._held = dataset, layout, dataset.variables
        self.notes: list[str] = []
        self._stated = self._named()
        self._derived = len(self._stated) < 2 and self._projected is not None
        if len(self._stated) < 2 and not self._derived:
            self._stated = self._described() or self._of_satpy() or self._stated

    def variables(self) -> dict[str, xr.Variable]:
        """`latitude` and `longitude`, if there is a position."""
        if not (self._derived and self._projected):
            return self._stated
        place = self._projected
        return self._as_variables(*_degrees(place.crs_wkt, place.x, place.y))

    def mapped(self, grid: Grid) -> Grid:
        """The scenes' own grid, with their map projection."""
        if (place := self._projected) is None:
            return grid
        if not self._derived:
            if CRS(place.crs_wkt).is_geographic:  # the latitudes say it all
                return grid
            longitude, latitude = _degrees(place.crs_wkt, place.x[[0, -1]], place.y[[0, -1]])
            corners = np.ix_([0, -1], [0, -1])
            stated = Grid(grid.latitude[corners], grid.longitude[corners])
            if not Grid(latitude, longitude).farthest_km(stated) < _SAME_PLACE_KM:
                return grid
        return replace(grid, projected=place)

    def _named(self) -> dict[str, xr.Variable]:
        held = self._held
        return {key: held[n] for key, names in POSITION.items() for n in names[::-1] if n in held}

    def _described(self) -> dict[str, xr.Variable]:
        """CF knows a latitude by its units or standard name, whatever it is called."""
        found, ours = {}, {self._layout.rows, self._layout.columns}
        for key, units in _DEGREES.items():
            fitting = [
                each
                for name, each in self._held.items()
                if each.dims
                and set(each.dims) - {self._layout.time} <= ours
                and ours & {*each.dims}
                if key in (str(name).lower(), str(each.attrs.get("standard_name")))
                or re.fullmatch(units, stated_units(each).lower())
            ]
            if len(fitting) != 1:
                return {}
            found[key] = fitting[0]
        return found

    def _of_satpy(self) -> dict[str, xr.Variable]:
        """Satpy's arrays keep their position in `area`, which slicing leaves behind."""
        red = self._held["red"]
        area = red.attrs.get("area")
        if not hasattr(area, "get_lonlats") or getattr(area, "shape", None) != self._layout.shape:
            return {}
        return self._as_variables(*map(np.asarray, area.get_lonlats()))  # type: ignore[union-attr]

    def _as_variables(self, longitude: Array, latitude: Array) -> dict[str, xr.Variable]:
        on, seen = (self._layout.rows, self._layout.columns), np.isfinite(latitude + longitude)
        degrees = {"latitude": latitude, "longitude": longitude}
        return {key: xr.Variable(on, np.where(seen, each, np.nan)) for key, each in degrees.items()}

    @cached_property
    def _projected(self) -> Projected | None:
        x, y = self._axis(self._layout.columns, "x"), self._axis(self._layout.rows, "y")
        if x is None or y is None:
            return None
        try:
            if (crs := self._crs(x)) is None:
                return None
            place = Projected(crs.to_wkt(), _in_units_of(crs, x), _in_units_of(crs, y))
            _to_degrees(place.crs_wkt)
        except (ProjError, KeyError, TypeError, ValueError):
            if len(self._stated) < 2:
                self.notes.append(
                    "The map projection, or the units of x and y, cannot be understood, "
                    "so they give no position."
                )
            return None
        return place

    def _axis(self, dimension: Hashable, usual: str) -> xr.Variable | None:
        for name in (dimension, usual):
            axis = self._held.get(name)
            if axis is not None and axis.dims == (dimension,) and axis.dtype.kind in "iuf":
                axis = xr.conventions.decode_cf_variable(name, axis.to_base_variable())
                counted = axis.dtype.kind != "f" and np.array_equal(axis, np.arange(axis.size))
                return None if counted or not np.isfinite(axis.values).all() else axis
        return None

    def _crs(self, x: xr.Variable) -> CRS | None:
        """Arithmetic drops `grid_mapping` but keeps its coordinate. Earth Engine states a `crs`."""
        red = self._held["red"]
        named = str(red.attrs.get("grid_mapping", red.encoding.get("grid_mapping"))).split(":")[0]
        mappings = {
            name: each.attrs
            for name, each in self._held.items()
            if each.size == 1 or name == named
            if not each.attrs.keys().isdisjoint({*_WKT, "grid_mapping_name"})
        }
        if named in mappings or len(mappings) == 1:
            return _from_cf(mappings.get(named) or next(iter(mappings.values())), x)
        stated = red.attrs.get("crs", self._dataset.attrs.get("crs"))
        if "crs" in self._held and self._held["crs"].dtype.kind == "O":  # Satpy's
            stated = np.ravel(self._held["crs"].values)[0]
        return None if stated is None else CRS.from_user_input(str(stated).removeprefix("+init="))


def _from_cf(mapping: dict[Any, Any], x: xr.Variable) -> CRS:
    if _WKT.isdisjoint(mapping) and (metres := _metres_in(stated_units(x))):
        # CF gives these in the units of x and y, and pyproj takes them for metres.
        shifts = mapping.keys() & {"false_easting", "false_northing"}
        mapping = mapping | {key: mapping[key] * metres for key in shifts}
    return CRS.from_cf(mapping)


def _metres_in(units: str) -> float | None:
    """rioxarray writes feet as "0.3048 metre"."""
    number, _, unit = units.lower().partition(" ")
    if re.fullmatch(r"\d[\d.]*", number) and (metres := _metres_in(unit)):
        return float(number) * metres
    return next((to for each, to in _METRES.items() if re.fullmatch(each, units.lower())), None)


def _in_units_of(crs: CRS, axis: xr.Variable) -> Array:
    values, units = axis.values.astype(float), stated_units(axis)
    if not units or (crs.is_geographic and units.lower().startswith("deg")):
        return values
    metres = _metres_in(units)
    if units.lower().startswith("rad"):  # a geostationary imager's scanning angles
        metres = crs.to_cf()["perspective_point_height"]
    if metres is None or crs.is_geographic:
        raise ValueError(units)
    factor = metres / crs.axis_info[0].unit_conversion_factor
    return values if abs(factor - 1) < 1e-9 else np.asarray(values * factor)


def _degrees(crs_wkt: str, x: Array, y: Array) -> tuple[Array, Array]:
    """Longitude and latitude, and NaN off the Earth."""
    longitude, latitude = _to_degrees(crs_wkt).transform(*np.meshgrid(x, y), inplace=True)
    unseen = ~(np.isfinite(longitude) & (np.abs(latitude) <= 90))
    longitude[unseen] = latitude[unseen] = np.nan
    return longitude, latitude


@lru_cache(maxsize=16)
def _to_degrees(crs_wkt: str) -> Transformer:
    return Transformer.from_crs(crs_wkt, "EPSG:4326", always_xy=True)
