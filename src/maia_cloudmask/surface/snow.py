"""A snow map of the user's own, laid on a scene's pixels."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from maia_cloudmask.core.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError, missing_extra, require_file
from maia_cloudmask.store import hdf5
from maia_cloudmask.store.images import check_size
from maia_cloudmask.store.netcdf import flag_values

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DEGREES = "EPSG:4326"
_SAME_PLACE_KM = 0.5
_BYTE_FILL = 255
_SNOW = {"snow", "snowy", "ice"}
_NOT = {"no", "not", "non", "free", "without"}
_BARE = {"land", "water", "sea", "ocean", "lake", "bare"}
_UNSEEN = {"cloud", "cloudy", "data", "decision", "fill", "missing", "night", "unknown"}


@dataclass(frozen=True)
class SnowMap:
    """`values` are 1 on snow, 0 off it and NaN where unknown. The rest say where they lie."""

    name: str
    values: Array
    axes: tuple[Array, Array] | None = None  # the y of each row, and the x of each column
    crs: Any = None
    cells: Grid | None = None

    def is_placed(self) -> bool:
        return self.crs is not None or self.cells is not None

    def on(self, shape: tuple[int, ...], grid: Grid | None) -> Array:
        """The cell that holds each pixel's centre; or pixel for pixel, if either has no place."""
        if self.axes and grid and self.crs is not None:
            return self._at(*self._coordinates(grid))
        if self.values.shape != shape:
            raise InputError(
                f"{self.name} has shape {self.values.shape}, but the scene {shape}. To be "
                "resampled, the map needs x and y with a projection, or 1-D latitude and "
                "longitude, and the scene needs a position."
            )
        if self.axes and grid and (own := grid.projected):
            pairs = zip(self.axes, (own.y, own.x), strict=True)
            if all(np.allclose(np.sort(ours), np.sort(theirs)) for ours, theirs in pairs):
                return self._at(own.y[:, None], own.x)
        if self.cells and grid:
            both = np.isfinite(self.cells.latitude + grid.latitude)
            here, there = (Grid(g.latitude[both], g.longitude[both]) for g in (self.cells, grid))
            if both.any() and (km := here.farthest_km(there)) > _SAME_PLACE_KM:
                raise InputError(f"{self.name} is for other pixels, up to {km:.0f} km away.")
        return self.values

    def _coordinates(self, grid: Grid) -> tuple[Array, Array]:
        try:
            crs = CRS.from_user_input(self.crs)
            onto = Transformer.from_crs(_DEGREES, crs, always_xy=True)
        except ProjError:
            raise InputError(f"{self.name} has a projection that cannot be understood.") from None
        x, y = onto.transform(grid.longitude.astype(float), grid.latitude.astype(float))
        if crs.is_geographic and self.axes:  # the map may run from 0 to 360
            west = self.axes[1].mean() - 180
            x = (x - west) % 360 + west
        return y, x

    def _at(self, y: Array, x: Array) -> Array:
        assert self.axes
        rows, columns = _cell(self.axes[0], y), _cell(self.axes[1], x)
        inside = (rows >= 0) & (columns >= 0)
        if not inside.any():
            raise InputError(f"{self.name} covers none of the scene.")
        return np.where(inside, self.values[rows, columns], np.nan)


def _cell(centres: Array, points: Array) -> Array:
    """The index of the cell that holds each point, or -1."""
    order = centres.argsort()
    ascending = centres[order].astype(float)
    outer = 2 * ascending[[0, -1]] - ascending[[1, -2]]
    padded = np.r_[outer[0], ascending, outer[1]]
    return np.asarray(np.r_[-1, order, -1][np.searchsorted((padded[1:] + padded[:-1]) / 2, points)])


def split_variable(given: str | Path) -> tuple[Path, str]:
    """FILE, or FILE:VARIABLE."""
    file, colon, variable = str(given).rpartition(":")
    return (Path(file), variable) if colon and not Path(given).exists() else (Path(given), "")


def read_snow_map(given: Any) -> SnowMap:
    """From a GeoTIFF, a variable of a netCDF or HDF5 file, a DataArray or an array."""
    if not isinstance(given, str | Path):
        array = xr.DataArray(given) if not isinstance(given, xr.DataArray) else given
        return _from_array(xr.decode_cf(array.to_dataset(name="snow"))["snow"], "`snow`")
    path, variable = split_variable(given)
    require_file(path)
    with path.open("rb") as file:
        start = file.read(4)
    if start in _TIFF:
        return _from_geotiff(path)
    options: dict[str, Any] = {"decode_times": False, "decode_coords": "all"}
    if start.startswith(b"CDF"):
        options |= {"engine": "scipy"}
    elif h5py.is_hdf5(path):
        with hdf5.open_file(path) as file:
            names: list[str] = []
            file.visit(names.append)
            images = [name for name in names if getattr(file.get(name), "ndim", 0) >= 2]
        group, _, variable = _chosen(images, variable, path).rpartition("/")
        options |= {"engine": "h5netcdf", "phony_dims": "sort", "group": group or None}
    else:
        raise InputError(f"{path} is not a GeoTIFF, netCDF or HDF5 file, so convert it to one.")
    try:
        with xr.open_dataset(path, **options) as held:
            images = [str(name) for name in held.variables if held[name].ndim >= 2]
            array = held[_chosen(images, variable, path)]
            places = {name: held[name] for name in held.data_vars if _axis(held[name])}
            places = {k: v for k, v in places.items() if set(v.dims) <= set(array.dims)}
            return _from_array(array.assign_coords(places), str(path))
    except InputError:
        raise
    except (OSError, ValueError, TypeError, IndexError) as error:
        raise InputError(f"{path} cannot be read as a snow map: {error}") from None


def _chosen(images: list[str], wanted: str, path: Path) -> str:
    if wanted:
        found = [name for name in images if f"/{name}".endswith("/" + wanted.lstrip("/"))]
    else:
        leaves = {name: name.rpartition("/")[2].lower() for name in images}
        found = [name for name, leaf in leaves.items() if leaf == "snow"]
        found = found or [name for name, leaf in leaves.items() if "snow" in leaf]
        found = found or [name for name in images if not re.match("lat|lon", leaves[name])]
    if len(found) != 1:
        raise InputError(
            f"Name the snow map as {path}:VARIABLE. Its images: {', '.join(images[:12]) or 'none'}."
        )
    return found[0]


def _axis(array: xr.DataArray) -> str | None:
    names = {"lat": "latitude", "lon": "longitude", "x": "x", "y": "y"}
    return (names | {name: name for name in names.values()}).get(str(array.name).lower())


def _from_array(array: xr.DataArray, name: str) -> SnowMap:
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be one image of numbers, not {array.dtype} {array.shape}.")
    check_size(Path(name), (array.shape[0], array.shape[1]))
    if array.name == "Snow_Ice_Mask" and "flag_meanings" not in array.attrs:
        raise InputError(
            f"{name} has a Snow_Ice_Mask, in which the operational program takes 0 for snow. "
            "Save it as `snow`, with 1 for snow."
        )
    found = {_axis(array[key]): array[key] for key in array.coords}
    mapping = array.encoding.get("grid_mapping", array.attrs.get("grid_mapping"))
    described = array[mapping].attrs if mapping in array.coords else None
    for pair in (("latitude", "longitude"), ("y", "x")):
        y, x = (found.get(key, xr.DataArray()) for key in pair)
        if y.ndim == x.ndim == 1 and y.dims != x.dims and min(array.shape) > 1:
            crs = _DEGREES if "latitude" in pair else described and _projection(described, name)
            if crs or not ("latitude" in found and "longitude" in found):
                values = _snowy(array.transpose(*y.dims, *x.dims).values, array.attrs, name)
                # Across the date line, longitudes jump by 360.
                columns = np.unwrap(x.values, period=360) if "latitude" in pair else x.values
                return SnowMap(name, values, (y.values, columns), crs or None)
    places = [found[key].broadcast_like(array) for key in ("latitude", "longitude") if key in found]
    cells = Grid(places[0].values, places[1].values) if len(places) == 2 else None
    return SnowMap(name, _snowy(array.values, array.attrs, name), cells=cells)


def _projection(attributes: dict[str, Any], name: str) -> CRS:
    try:
        return CRS.from_cf(attributes)
    except (ProjError, KeyError):
        raise InputError(f"{name} has a projection that cannot be understood.") from None


def _from_geotiff(path: Path) -> SnowMap:
    try:
        from maia_cloudmask.store.geotiff import open_raster
    except InputError:
        raise missing_extra("GeoTIFFs", "landsat") from None
    with open_raster(path) as raster:
        file, transform = raster.dataset, raster.dataset.transform
        check_size(path, file.shape)
        if file.count > 1 or not transform.is_rectilinear or transform.b or min(file.shape) < 2:
            raise InputError(f"{path} must hold one band, of at least 2 x 2 unrotated pixels.")
        stored = raster.rows(slice(0, file.height))
        if file.nodata in (0, 1):
            raise InputError(f"{path} has {file.nodata:g} for no data, so give it another value.")
        hidden = (stored == file.nodata) | (file.read_masks(1) == 0)
        values = _snowy(np.where(hidden, np.float32("nan"), stored), {}, str(path))
        y = transform.f + transform.e * (np.arange(file.height) + 0.5)
        x = transform.c + transform.a * (np.arange(file.width) + 0.5)
        return SnowMap(str(path), values, (y, x), file.crs.to_wkt() if file.crs else None)


def _snowy(stored: Array, attributes: dict[Any, Any], name: str) -> Array:
    """Other codes than 0 and 1 are refused unless named, since 1 is not snow in every product."""
    meanings = str(attributes.get("flag_meanings", "")).replace(",", " ").split()
    codes = flag_values(attributes, (0, 1)).tolist()
    named = dict(zip(codes, map(_meaning, meanings), strict=False))
    if len(codes) != len(meanings) or 1 not in named.values():
        named = {0: 0, 1: 1}
    odd = (stored >= 0) & (stored != _BYTE_FILL) & ~np.isin(stored, list(named))
    if odd.any():
        raise InputError(
            f"{name} holds {', '.join(f'{code:g}' for code in np.unique(stored[odd])[:5])}, but "
            "must hold 1 for snow or ice, 0 for none, and fill where it is unknown."
        )
    values = np.full(stored.shape, np.nan, np.float32)
    for code, value in named.items():
        values[stored == code] = value
    return values


def _meaning(flag: str) -> float:
    words = set(re.split("[^a-z]+", flag.lower()))
    if words & _UNSEEN:
        return np.nan
    if words & _SNOW:
        return float(not words & _NOT)
    return 0.0 if words & _BARE else np.nan
