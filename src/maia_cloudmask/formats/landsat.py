"""A Landsat scene's GeoTIFFs, read a strip at a time, and GeoTIFF output."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.errors import InputError, missing_extra, require_file
from maia_cloudmask.formats.atomic import write_bytes
from maia_cloudmask.formats.landsat_metadata import LandsatBand
from maia_cloudmask.formats.netcdf import Position, Variable
from maia_cloudmask.science.layers import Array

try:
    import rasterio
    from rasterio.vrt import WarpedVRT
except ImportError:
    raise missing_extra("Landsat scenes", "landsat") from None

MAX_PIXELS = 12_000 * 12_000  # a whole scene has about 8000 x 8000
_STRIP_ROWS = 512
_CACHE_BYTES = 64 * 2**20
_HIGH_GAIN_COUNTS = (2, 254)  # outside these, Landsat 7's high gain is saturated


class LandsatScene:
    def __init__(self, bands: Mapping[str, LandsatBand], rasters: Mapping[str, Any]) -> None:
        self._bands, self._rasters = bands, rasters
        self.raster = first = rasters["red"]
        self.shape: tuple[int, int] = first.shape
        if math.prod(self.shape) > MAX_PIXELS:
            raise InputError(f"{first.name} is over the limit of {MAX_PIXELS:,} pixels.")
        for raster in rasters.values():
            if raster.shape != self.shape or not raster.transform.almost_equals(first.transform):
                raise InputError(f"{raster.name} does not cover the same pixels as {first.name}.")

    @property
    def position(self) -> Position:
        transform, (rows, columns) = self.raster.transform, self.shape
        if self.raster.crs is None or not transform.is_rectilinear:
            return Position()
        x = transform.c + transform.a * (np.arange(columns) + 0.5)
        y = transform.f + transform.e * (np.arange(rows) + 0.5)
        return Position(crs_wkt=self.raster.crs.to_wkt(), x=x, y=y)

    def strips(self) -> Iterator[tuple[slice, dict[str, Array]]]:
        """BRFs and brightness temperatures as float32, NaN in fill and in scan gaps."""
        for start in range(0, self.shape[0], _STRIP_ROWS):
            rows = slice(start, min(start + _STRIP_ROWS, self.shape[0]))
            values = {name: self._calibrated(name, rows) for name in self._bands}
            if (finer := values.pop("bt11_high_gain", None)) is not None:
                values["bt11"] = np.where(np.isnan(finer), values["bt11"], finer)
            yield rows, values

    @contextmanager
    def resampled(self, path: Path) -> Iterator[Any]:
        """Another raster, such as an elevation model, on this scene's pixels."""
        like = {key: getattr(self.raster, key) for key in ("crs", "transform", "width", "height")}
        with _open(path) as raster:
            if raster.crs is None:
                raise InputError(f"{path} does not say where it lies.")
            with WarpedVRT(raster, dtype="float32", nodata=np.nan, **like) as warped:
                yield warped

    def _calibrated(self, name: str, rows: slice) -> Array:
        band, raster = self._bands[name], self._rasters[name]
        counts = read_rows(raster, rows)
        absent = (counts <= 0) | (counts == raster.nodata)
        if name == "bt11_high_gain":
            absent |= (counts < _HIGH_GAIN_COUNTS[0]) | (counts > _HIGH_GAIN_COUNTS[1])
        values = counts.astype(np.float32) * np.float32(band.gain) + np.float32(band.offset)
        values[absent] = np.nan
        if band.planck is None:
            return np.asarray(values)
        k1, k2 = band.planck
        return np.asarray(k2 / np.log1p(k1 / np.maximum(values, np.float32(1e-6))))


@contextmanager
def open_scene(bands: Mapping[str, LandsatBand]) -> Iterator[LandsatScene]:
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), ExitStack() as stack:
        rasters = {name: stack.enter_context(_open(band.path)) for name, band in bands.items()}
        yield LandsatScene(bands, rasters)


def read_rows(raster: Any, rows: slice) -> Array:
    try:
        return np.asarray(raster.read(1, window=((rows.start, rows.stop), (0, raster.width))))
    except rasterio.errors.RasterioError:
        raise InputError(f"{raster.name} is damaged or truncated.") from None


def read_first_band(path: Path) -> Array:
    with _open(path) as raster:
        return read_rows(raster, slice(0, raster.height))


def write_geotiff(
    path: Path, variables: Mapping[str, Variable], like: Any, attributes: Mapping[str, Any]
) -> None:
    """A band for each image of classes, in the order given."""
    classes = {name: each for name, each in variables.items() if each.values.dtype == np.uint8}
    profile = {key: getattr(like, key) for key in ("crs", "transform", "width", "height")}
    layout = {"tiled": True, "compress": "deflate", "interleave": "band", "dtype": "uint8"}
    with rasterio.MemoryFile() as image:
        with image.open(
            "GTiff", count=len(classes), photometric="minisblack", **profile, **layout
        ) as file:
            file.update_tags(**attributes)
            for number, (name, (values, described)) in enumerate(classes.items(), 1):
                file.write(values, number)
                file.set_band_description(number, name)
                file.update_tags(number, **described)
        write_bytes(path, image.read())


def _open(path: Path) -> Any:
    require_file(path)
    try:
        return rasterio.open(path, driver="GTiff")
    except rasterio.errors.RasterioError:
        raise InputError(f"{path} is not a GeoTIFF, or is damaged.") from None
