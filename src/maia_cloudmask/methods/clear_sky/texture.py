"""How rough an image is over a few kilometres, whatever the size of its pixels."""

import numpy as np

from maia_cloudmask.core.layers import Array, blank

_CELL_KM, _WINDOW_KM = 1.0, 7.0  # thin cloud is smooth over much less than a kilometre
_LEAST_PAIRS = 0.24  # of those in a window, which a scene's corner still has
_SUMMED_BY_SHIFTS = 15  # pixels, up to which that is quicker than SciPy's filter


def window_cells(pixel_km: float) -> int:
    """The odd number of pixels nearest to the window's width; 1 if their size is unknown."""
    return 2 * round((_WINDOW_KM / pixel_km - 1) / 2) + 1 if pixel_km > 0 else 1


def roughness(image: Array, water: Array, pixel_km: float) -> Array:
    """The RMS step between neighbouring cells of a kilometre; NaN where there are too few.

    A step from land to `water`, or to NaN, does not count.
    """
    factor = max(round(_CELL_KM / pixel_km), 1) if pixel_km > 0 else 1
    width = window_cells(factor * pixel_km)
    if width < 3 or min(image.shape) < 2 * factor:
        return np.full(image.shape, np.nan, np.float32)
    if factor > 1:
        coarse = roughness(_means(image, factor), _means(water, factor) > 0.5, factor * pixel_km)
        rows, columns = (np.arange(size) // factor for size in image.shape)
        return coarse.take(rows, 0, mode="clip").take(columns, 1, mode="clip")

    squares, pairs = np.zeros(image.shape, np.float32), np.zeros(image.shape, np.uint16)
    for here, there in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        step = np.square(image[here] - image[there])
        counts = (water[here] == water[there]) & ~np.isnan(step)
        squares[here] += np.fmax(step, 0) * counts
        pairs[here] += counts
    around = window_sum(pairs, width)
    squares = blank(window_sum(squares, width), around < _LEAST_PAIRS * 2 * width**2)
    return np.asarray(np.sqrt(squares / np.maximum(around, 1)))


def window_sum(image: Array, width: int) -> Array:
    """Over a square of odd `width` about each pixel. Beyond the image all is 0."""
    if width > _SUMMED_BY_SHIFTS:
        from scipy import ndimage  # slow to import

        return np.asarray(ndimage.uniform_filter(image, width, mode="constant") * width**2)
    rows, columns = image.shape
    padded = np.pad(image, width // 2)
    across = padded[:, :columns].copy()
    for start in range(1, width):
        across += padded[:, start : start + columns]
    total = across[:rows].copy()
    for start in range(1, width):
        total += across[start : start + rows]
    return total


def _means(image: Array, factor: int) -> Array:
    """Of the known pixels in each whole block, if they are most."""
    rows, columns = (size // factor for size in image.shape)
    blocks = image[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor)
    known = np.isfinite(blocks).sum(axis=(1, 3))
    total = np.nansum(blocks, axis=(1, 3), dtype=np.float32)
    return np.asarray(total / np.where(2 * known > factor**2, known, np.nan), np.float32)
