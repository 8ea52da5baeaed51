"""Pictures that users look at, or paint, in an image editor."""

import io
import warnings
from pathlib import Path

import numpy as np
from PIL import Image

from maia_cloudmask.containers.atomic import write_bytes
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError, require_file

MAX_PIXELS = 12_000 * 12_000  # a whole Landsat scene has about 8000 x 8000
MAX_SIDE = 50_000
_STRIP_ROWS = 256
_DARK, _LIGHT = 64, 192
_MAX_GREY_SHARE = 0.1  # a soft brush leaves some


def is_geotiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff", ".gtiff", ".geotiff")


def check_size(path: Path, shape: tuple[int, int]) -> None:
    if shape[0] * shape[1] > MAX_PIXELS or max(shape) > MAX_SIDE:
        raise InputError(
            f"{path} has {shape[0]:,} x {shape[1]:,} pixels, over the limit of {MAX_PIXELS:,} "
            f"pixels or {MAX_SIDE:,} a side."
        )


def png_of(pixels: Array) -> bytes:
    image = io.BytesIO()
    Image.fromarray(pixels).save(image, "PNG", compress_level=3)
    return image.getvalue()


def write_png(path: Path, pixels: Array) -> None:
    write_bytes(path, png_of(pixels))


def read_picture(path: Path, background: str = "white") -> Array:
    """(rows, columns, 3) of bytes, with transparent parts laid on `background`."""
    require_file(path)
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            check_size(path, (image.height, image.width))
            return _flattened(image, background)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{path} is over the limit of {MAX_PIXELS:,} pixels.") from None
    except (OSError, SyntaxError, ValueError, MemoryError):
        raise InputError(f"{path} is not a picture, or is damaged or too large.") from None


def read_painted(path: Path, cloud_is_white: bool) -> Array:
    """Where a black and white picture, or one of zeros and ones, shows cloud."""
    picture = read_picture(path, "black" if cloud_is_white else "white")
    brightest, darkest = picture.max(axis=-1), picture.min(axis=-1)
    if ((brightest > _DARK) & (darkest < _LIGHT)).mean() > _MAX_GREY_SHARE:
        raise InputError(f"{path} must be black and white, so save the painted layer alone.")
    white = brightest > (0 if brightest.max() == 1 else 127)
    return np.asarray(white == cloud_is_white)


def _flattened(image: Image.Image, background: str) -> Array:
    """A strip at a time, since each step makes a copy."""
    if image.mode.startswith("I"):
        image = Image.fromarray(_as_bytes(np.asarray(image)))
    picture = np.empty((image.height, image.width, 3), np.uint8)
    for top in range(0, image.height, _STRIP_ROWS):
        bottom = min(top + _STRIP_ROWS, image.height)
        layer = image.crop((0, top, image.width, bottom)).convert("RGBA")
        flat = Image.alpha_composite(Image.new("RGBA", layer.size, background), layer)
        picture[top:bottom] = np.asarray(flat.convert("RGB"))
    return picture


def _as_bytes(wide: Array) -> Array:
    return np.asarray((wide // 257 if wide.max() > 255 else wide).astype(np.uint8))
