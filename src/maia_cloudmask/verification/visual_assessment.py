"""The visual cloud-cover assessment of the HyspIRI ATBD, section 6.2."""

from collections.abc import Sequence

import numpy as np

from maia_cloudmask.core.layers import Array

_STRETCH_PERCENTILES = (1, 99)


def stretched(band: Array) -> Array:
    """A linear contrast stretch to bytes. Gaps are black."""
    known = band[np.isfinite(band)]
    low, high = np.percentile(known, _STRETCH_PERCENTILES).tolist() if known.size else (0, 1)
    scaled = np.nan_to_num((band - low) * (255 / max(high - low, 1e-6)), copy=False)
    return np.asarray(np.clip(scaled, 0, 255).round().astype(np.uint8))


def magic_wand(picture: Array, x: int, y: int, tolerance: int, contiguous: bool) -> Array:
    """The pixels that differ from the seed by less than `tolerance` in each of three colours."""
    seed = picture[y, x]
    similar = (np.maximum(picture, seed) - np.minimum(picture, seed)).max(axis=-1) < tolerance
    if not contiguous:
        return np.asarray(similar)
    from scipy.ndimage import label

    regions, _ = label(similar)
    return np.asarray(regions == regions[y, x])


def lasso(shape: Sequence[int], corners: Sequence[tuple[float, float]]) -> Array:
    """The pixels inside or on a polygon of (x, y) corners."""
    from PIL import Image, ImageDraw

    inside = Image.new("1", (shape[1], shape[0]))
    ImageDraw.Draw(inside).polygon(list(corners), fill=1)
    return np.asarray(inside)
