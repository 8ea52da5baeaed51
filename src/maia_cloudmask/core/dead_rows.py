"""The stripes of a band's dead detectors, restored from the live pixels on both sides."""

import numpy as np

from maia_cloudmask.core.layers import Array

# At the swath's edge two MODIS rows cover 4 km, and a grid cuts them at a slant.
MAX_GAP = 6
_ALIKE = 0.05  # guides that differ by less than this share see much the same ground


def restore_dead_rows(values: Array, dead: Array, guide: Array | None = None) -> Array:
    """A copy of `values`, which is NaN wherever unusable, with its `dead` pixels estimated.

    Each takes a mean of the live pixels that end its run of dead ones, in its column and its row,
    weighted by nearness. A run longer than MAX_GAP gives nothing, and fill ends a run. With a
    `guide`, a live band of the same scene, it is the ratio to the guide that is carried over, and
    ends that look alike in the guide weigh more.
    """
    if not dead.any():
        return values
    guide = np.ones_like(values) if guide is None else np.where(guide > 0, guide, np.nan)
    # A border of fill ends every run, so the images can be walked as flat arrays.
    live = np.pad(np.where(dead, np.nan, values), 1, constant_values=np.nan).ravel()
    guides, gaps = np.pad(guide, 1, constant_values=np.nan).ravel(), np.pad(dead, 1)
    pixels = np.flatnonzero(gaps)
    own = guides[pixels]
    total, weights = np.zeros((2, pixels.size), np.float32)
    for step in (gaps.shape[1], 1):
        before, after = (_steps_to_end(gaps.ravel(), pixels, way) for way in (-step, step))
        narrow = before + after - 1 <= MAX_GAP
        for steps, way in ((before, -step), (after, step)):
            end = pixels + steps.astype(np.intp) * way
            ratio = np.nan_to_num(own / guides[end], nan=1)
            usable = narrow & np.isfinite(live[end])
            weight = usable / (steps * (np.abs(np.log(ratio)) + np.float32(_ALIKE)))
            total += np.where(usable, weight * ratio * live[end], 0)
            weights += weight
    restored = values.copy()
    restored[dead] = total / np.where(weights > 0, weights, np.nan)
    return restored


def _steps_to_end(dead: Array, pixels: Array, step: int) -> Array:
    """From each dead pixel to the first that is not dead, or MAX_GAP + 1 if that is further."""
    steps, going = np.ones(pixels.size, np.uint8), np.ones(pixels.size, bool)
    for distance in range(1, MAX_GAP + 1):
        going &= dead.take(pixels + distance * step, mode="clip")
        steps += going
    return steps
