"""Pictures that users look at, or paint, in an image editor."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.atomic import write_bytes
from maia_cloudmask.science.layers import Array

_DARK, _LIGHT = 64, 192
_MAX_GREY_SHARE = 0.1  # a soft brush leaves some


def is_geotiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def png_of(pixels: Array) -> bytes:
    image = io.BytesIO()
    Image.fromarray(pixels).save(image, "PNG", compress_level=3)
    return image.getvalue()


def write_png(path: Path, pixels: Array) -> None:
    write_bytes(path, png_of(pixels))


def read_picture(path: Path, background: str = "white") -> Array:
    """(rows, columns, 3) of bytes, with transparent parts laid on `background`."""
    try:
        with Image.open(path) as image:
            wide = np.asarray(image) if image.mode.startswith("I") else None
            narrow = image if wide is None else Image.fromarray(_as_bytes(wide))
            layer = narrow.convert("RGBA")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except (OSError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{path} is not a picture, or is damaged or too large.") from None
    flat = Image.alpha_composite(Image.new("RGBA", layer.size, background), layer)
    return np.asarray(flat.convert("RGB"))


def read_painted(path: Path, cloud_is_white: bool) -> Array:
    """Where a black and white picture, or one of zeros and ones, shows cloud."""
    picture = read_picture(path, "black" if cloud_is_white else "white")
    brightest, darkest = picture.max(axis=-1), picture.min(axis=-1)
    if ((brightest > _DARK) & (darkest < _LIGHT)).mean() > _MAX_GREY_SHARE:
        raise InputError(f"{path} must be black and white, so save the painted layer alone.")
    white = brightest > (0 if brightest.max() == 1 else 127)
    return np.asarray(white == cloud_is_white)


def _as_bytes(wide: Array) -> Array:
    return np.asarray((wide // 257 if wide.max() > 255 else wide).astype(np.uint8))
