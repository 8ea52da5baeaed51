"""MOD35_L2. Its bytes are stored signed, with a fill value and a range that must be ignored."""

import numpy as np

from maia_cloudmask.core.grids.regrid import Window
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.modis.swath_file import SwathFile

_MASK, _QUALITY = "Cloud_Mask", "Quality_Assurance"
_TEST_BYTES = slice(0, 4)  # bits 0 to 31


def check_shape(file: SwathFile, shape: tuple[int, ...]) -> None:
    if file.shape(_MASK)[1:] != shape:
        raise file.fault(
            f"has a mask of shape {file.shape(_MASK)[1:]}, but the radiances call for {shape}"
        )


def read_first_byte(file: SwathFile, window: Window) -> Array:
    return file.read(_MASK, 0, *window).astype(np.uint8)


def read_test_bits(file: SwathFile, window: Window) -> tuple[Array, Array] | None:
    """Bits 0 to 31 of the mask, and of the QA that says which tests ran, as uint32."""
    if _QUALITY not in file or file.shape(_QUALITY)[:2] != file.shape(_MASK)[1:]:
        return None
    mask = np.moveaxis(file.read(_MASK, _TEST_BYTES, *window), 0, -1)
    quality = file.read(_QUALITY, *window, _TEST_BYTES)  # here the bytes come last
    if mask.shape[-1] != 4 or quality.shape[-1] != 4:
        return None
    return _words(mask), _words(quality)


def _words(four_bytes: Array) -> Array:
    return np.ascontiguousarray(four_bytes.astype(np.uint8)).view("<u4")[..., 0]
