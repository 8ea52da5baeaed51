"""Reading a snow map of the user's own, as GDAL, rioxarray, xarray and Earth Engine write it."""

import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import ProjError

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.images import check_size
from maia_cloudmask.containers.netcdf import flag_values
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError, missing_extra, require_file
from maia_cloudmask.surface.snow_map import DEGREES, SnowMap

__all__ = ["SnowMap", "read_snow_map", "split_variable"]

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_BYTE_FILL = 255
_PACKING_ERROR = 0.005  # more than a byte loses of the range from 0 to 1
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value")
_SNOW = {"snow", "snowy", "ice"}
_NOT = {"no", "not", "non", "free", "without"}
_BARE = {"land", "water", "sea", "ocean", "lake", "bare"}
_UNSEEN = {"cloud", "cloudy", "data", "decision", "fill", "missing", "night", "unknown"}
# A coordinate's name, standard name or units, by the axis that they stand for.
_AXES = {
    "latitude": {"lat", "latitude", "degrees_north", "degree_north"},
    "longitude": {"lon", "longitude", "degrees_east", "degree_east"},
    "y": {"y", "northing", "projection_y_coordinate", "grid_latitude"},
    "x": {"x", "easting", "projection_x_coordinate", "grid_longitude"},
}
_METRES = {"km": 1000, "kilometre": 1000, "kilometer": 1000, "m": 1, "metre": 1, "meter": 1}
_MAPPING_KEYS = {"crs_wkt", "spatial_ref", "grid_mapping_name"}


def split_variable(given: str | Path) -> tuple[Path, str]:
    """FILE, or FILE:VARIABLE."""
    file, colon, variable = str(given).rpartition(":")
    return (Path(file), variable) if colon and not Path(given).exists() else (Path(given), "")


def read_snow_map(given: Any) -> SnowMap:
    """From a GeoTIFF, a variable of a netCDF or HDF5 file, a DataArray or an array."""
    if not isinstance(given, str | Path):
        return _from_array(_decoded(given), "`snow`")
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
            places = {
                name: each
                for name, each in held.data_vars.items()
                if (_axis(each) or _is_mapping(each)) and set(each.dims) <= set(array.dims)
            }
            if "crs" in held.attrs:
                array.attrs.setdefault("crs", held.attrs["crs"])
            return _from_array(array.assign_coords(places), str(path))
    except InputError:
        raise
    except (OSError, ValueError, TypeError, IndexError) as error:
        raise InputError(f"{path} cannot be read as a snow map: {error}") from None


def _decoded(given: Any) -> xr.DataArray:
    """rioxarray leaves the packing and the fill in the attributes, unless it is asked not to."""
    if isinstance(given, xr.Dataset):
        raise InputError("`snow` must be one image, so pick a variable of the Dataset.")
    array = given.copy(deep=False) if isinstance(given, xr.DataArray) else xr.DataArray(given)
    array.encoding = {key: each for key, each in array.encoding.items() if key not in _PACKING}
    held = array.to_dataset(name="snow")
    return xr.decode_cf(held, decode_times=False, decode_coords=False)["snow"]


def _chosen(images: list[str], wanted: str, path: Path) -> str:
    if wanted:
        found = [name for name in images if f"/{name}".endswith("/" + wanted.lstrip("/"))]
    else:
        images = [name for name in images if not name.endswith(("_bnds", "_bounds"))]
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
    stated = (array.name, array.attrs.get("standard_name"), array.attrs.get("units"))
    words = {str(word).lower() for word in stated}
    return next((axis for axis, known in _AXES.items() if words & known), None)


def _is_mapping(array: xr.DataArray) -> bool:
    return not _MAPPING_KEYS.isdisjoint(array.attrs)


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
    # GDAL and Earth Engine differ in the order of the dimensions, so only their names are trusted.
    first, second = (_axis(array[dimension]) for dimension in array.dims)
    if first in ("x", "longitude") or second in ("y", "latitude"):
        array = array.T
    found = {_axis(array[key]): array[key] for key in array.coords}
    has_degrees = "latitude" in found and "longitude" in found
    for pair in (("latitude", "longitude"), ("y", "x")):
        y, x = (found.get(key, xr.DataArray()) for key in pair)
        if y.ndim == x.ndim == 1 and y.dims != x.dims and min(array.shape) > 1:
            crs = CRS(DEGREES) if "latitude" in pair else _projection(array, name)
            if crs or not has_degrees:
                array = array.transpose(*y.dims, *x.dims)
                axes = _in_units_of(crs, y, name), _in_units_of(crs, x, name)
                values = _snowy(array.values, array.attrs, name)
                return SnowMap(name, values, axes, crs, labels=_labels(array))
    places = [
        found[key].broadcast_like(array).transpose(*array.dims).values
        for key in ("latitude", "longitude")
        if has_degrees
    ]
    cells = Grid(places[0], places[1]) if places else None
    values = _snowy(array.values, array.attrs, name)
    return SnowMap(name, values, cells=cells, labels=_labels(array))


def _labels(array: xr.DataArray) -> dict[str, Array | None]:
    return {str(dim): array[dim].values if dim in array.coords else None for dim in array.dims}


def _projection(array: xr.DataArray, name: str) -> CRS | None:
    """Arithmetic drops `grid_mapping` but keeps its coordinate. Earth Engine states a `crs`."""
    named = array.encoding.get("grid_mapping", array.attrs.get("grid_mapping"))
    mappings = [key for key in array.coords if _is_mapping(array[key])]
    try:
        if named in mappings or len(mappings) == 1:
            return CRS.from_cf(array[named if named in mappings else mappings[0]].attrs)
        if "crs" in array.attrs:
            return CRS.from_user_input(str(array.attrs["crs"]).removeprefix("+init="))
    except (ProjError, KeyError):
        raise InputError(f"{name} has a projection that cannot be understood.") from None
    return None


def _in_units_of(crs: CRS | None, axis: xr.DataArray, name: str) -> Array:
    if axis.dtype.kind not in "iuf" or not np.isfinite(axis.values).all():
        raise InputError(f"{name} must have a number for each {axis.name}.")
    centres = axis.values.astype(float)
    if crs and crs.is_geographic:
        return np.unwrap(centres, period=360)  # across the date line, longitudes jump
    metres = _METRES.get(str(axis.attrs.get("units")).lower().removesuffix("s"))
    if crs and metres:
        centres *= metres / crs.axis_info[0].unit_conversion_factor
    return centres


def _from_geotiff(path: Path) -> SnowMap:
    try:
        from maia_cloudmask.containers.geotiff import open_raster
    except InputError:
        raise missing_extra("GeoTIFFs", "landsat") from None
    with open_raster(path) as raster:
        file, transform = raster.dataset, raster.dataset.transform
        check_size(path, file.shape)
        bands = sum(meaning.name != "alpha" for meaning in file.colorinterp)
        if bands > 1 or not transform.is_rectilinear or transform.b or min(file.shape) < 2:
            raise InputError(f"{path} must hold one band, of at least 2 x 2 unrotated pixels.")
        stored = raster.rows(slice(0, file.height))
        if file.nodata in (0, 1):
            raise InputError(f"{path} has {file.nodata:g} for no data, so give it another value.")
        hidden = (stored == file.nodata) | (file.read_masks(1) == 0)
        unpacked = stored * np.float32(file.scales[0]) + np.float32(file.offsets[0])
        described = file.tags() | file.tags(1)
        values = _snowy(np.where(hidden, np.float32("nan"), unpacked), described, str(path))
        y = transform.f + transform.e * (np.arange(file.height) + 0.5)
        x = transform.c + transform.a * (np.arange(file.width) + 0.5)
        crs = CRS(file.crs.to_wkt()) if file.crs else None
        return SnowMap(str(path), values, (y, x), crs, labels={"y": y, "x": x} if crs else {})


def _snowy(stored: Array, attributes: dict[Any, Any], name: str) -> Array:
    """Other codes than 0 and 1 are refused unless named, since 1 is not snow in every product."""
    meanings = str(attributes.get("flag_meanings", "")).replace(",", " ").split()
    codes = flag_values(attributes, (0, 1)).tolist()
    named = dict(zip(codes, map(_meaning, meanings), strict=False))
    if len(codes) != len(meanings) or 1 not in named.values():
        named = {0: 0, 1: 1}
    if stored.dtype.kind == "f":
        whole = np.round(stored)
        stored = np.where(np.isclose(stored, whole, 0, _PACKING_ERROR), whole, stored)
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
