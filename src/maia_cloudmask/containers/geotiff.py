"""GeoTIFFs: opened within limits, read by rows, laid on another's pixels, and written."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from maia_cloudmask.containers.atomic import write_bytes
from maia_cloudmask.containers.dimensions import Attributes
from maia_cloudmask.containers.images import MAX_PIXELS, check_size
from maia_cloudmask.containers.netcdf import Variable
from maia_cloudmask.core.grids.even_axes import EvenAxis, even_axis, even_degrees
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.errors import InputError, missing_extra, require_file

try:
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.vrt import WarpedVRT
    from rasterio.warp import transform_bounds
except ImportError:
    raise missing_extra("GeoTIFFs and Landsat scenes", "landsat") from None

# Warping fills with 0, which is cloudy, unless told otherwise. All bands share the one value, so
# it must be a class in none of them.
NO_DATA = 255
_CACHE_BYTES = 64 * 2**20
_MAX_BLOCK_BYTES = 300_000_000  # GDAL holds a whole block, however little is read
_MAX_RESAMPLED_PIXELS = 10 * MAX_PIXELS
_FAULTS = (rasterio.errors.RasterioError, rasterio.errors.CRSError, CPLE_BaseError, UnicodeError)


class Raster(NamedTuple):
    """An open rasterio dataset, and the name by which the user knows it."""

    name: Path
    dataset: Any

    def rows(self, rows: slice) -> Array:
        window = (rows.start, rows.stop), (0, self.dataset.width)
        try:
            return np.asarray(self.dataset.read(1, window=window))
        except _FAULTS:
            raise InputError(f"{self.name} is damaged or truncated.") from None


@contextmanager
def open_raster(path: Path, name: Path | None = None) -> Iterator[Raster]:
    require_file(path)
    name = name or path
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        try:
            with _unplaced_allowed():
                dataset = rasterio.open(path.absolute(), driver="GTiff")
        except _FAULTS:
            raise InputError(f"{name} is not a GeoTIFF, or is damaged.") from None
        with dataset:
            if dataset.dtypes[0].startswith("complex"):
                raise InputError(f"{name} holds complex numbers.")
            block = math.prod(dataset.block_shapes[0]) * np.dtype(dataset.dtypes[0]).itemsize
            if block * dataset.count > _MAX_BLOCK_BYTES:
                raise InputError(
                    f"{name} is stored in blocks over the limit of {_MAX_BLOCK_BYTES / 1e6:g} MB."
                )
            yield Raster(name, dataset)


@contextmanager
def resampled(raster: Raster, like: Raster) -> Iterator[Raster]:
    """The nearest value to each pixel of `like`, as float32 with NaN for none."""
    for each in (raster, like):
        if each.dataset.crs is None or each.dataset.transform.is_degenerate:
            raise InputError(f"{each.name} does not say where it lies.")
    source, target = raster.dataset, like.dataset
    grid = {key: getattr(target, key) for key in ("crs", "transform", "width", "height")}
    try:
        west, south, east, north = transform_bounds(target.crs, source.crs, *target.bounds)
        beneath = abs((east - west) * (north - south) / source.transform.determinant)
        if min(math.prod(source.shape), beneath) > _MAX_RESAMPLED_PIXELS:
            raise InputError(
                f"{raster.name} is over the limit of {_MAX_RESAMPLED_PIXELS:,} pixels within the "
                f"scene, so make it coarser."
            )
        warped = WarpedVRT(source, dtype="float32", nodata=np.nan, **grid)
    except _FAULTS:
        raise InputError(f"{raster.name} cannot be laid on the pixels of {like.name}.") from None
    with warped:
        yield Raster(raster.name, warped)


def read_first_band(path: Path) -> Array:
    """Of a mask. What warping has added around it is missing data."""
    with open_raster(path) as raster:
        check_size(path, raster.dataset.shape)
        mask = raster.rows(slice(0, raster.dataset.height))
        if raster.dataset.nodata == NO_DATA:
            mask[mask == NO_DATA] = Mask.MISSING_DATA
        return mask


class Placement(NamedTuple):
    crs: Any
    transform: Any
    width: int
    height: int


def placement(grid: Grid) -> Placement | None:
    """None unless the cells are evenly spaced, on the grid's projection or in degrees."""
    if grid.projected:
        y, x = even_axis(grid.projected.y), even_axis(grid.projected.x)
        if y and x:
            return _placed(rasterio.CRS.from_wkt(grid.projected.crs_wkt), y, x)
    degrees = even_degrees(grid)
    return _placed(rasterio.CRS.from_epsg(4326), *degrees) if degrees else None


def _placed(crs: Any, y: EvenAxis, x: EvenAxis) -> Placement:
    """A GeoTIFF states the first cell's outer corner."""
    transform = rasterio.Affine(x.step, 0, x.first - x.step / 2, 0, y.step, y.first - y.step / 2)
    return Placement(crs, transform, x.size, y.size)


def write_geotiff(
    path: Path, variables: Mapping[str, Variable], like: Any, attributes: Attributes
) -> None:
    """A band for each image of classes, in the order given. -1, for unknown, becomes no data."""
    classes = {name: each for name, each in variables.items() if each.values.itemsize == 1}
    profile = {key: getattr(like, key) for key in ("crs", "transform", "width", "height")}
    layout = {"tiled": True, "compress": "deflate", "interleave": "band", "dtype": "uint8"}
    with _unplaced_allowed(), rasterio.MemoryFile() as image:
        with image.open(
            "GTiff",
            count=len(classes),
            nodata=NO_DATA,
            photometric="minisblack",
            **profile,
            **layout,
        ) as file:
            file.update_tags(**attributes)
            for number, (name, (values, described)) in enumerate(classes.items(), 1):
                file.write(values.astype(np.uint8), number)
                file.set_band_description(number, name)
                file.update_tags(number, **described)
        write_bytes(path, image.read())


def _unplaced_allowed() -> Any:
    category = rasterio.errors.NotGeoreferencedWarning
    return warnings.catch_warnings(action="ignore", category=category)
