"""Real cloud's pattern, taken from the open sea and laid over other pixels."""

import numpy as np
from scipy import ndimage

from benchmarks.trials.scenes import (
    BANDS,
    CLEAR,
    clear_land,
    clear_sea,
    day_of,
    labelled,
    random_for,
    sea,
    with_bands,
)

PATTERN_DAYS = (306, 307)
CLOUD_BRF = 0.6
CLOUD_OVER_SEA = 0.58
LEAST_COVER = 0.012
SHORE_CELLS = 3


def cloud_cover(scene):
    """f = (NIR - clear sea) / 0.58 on the open sea, zero below 0.012, and NaN elsewhere."""
    nir = scene.nir.values
    cover = (nir - np.nanmedian(nir[clear_sea(scene)])) / CLOUD_OVER_SEA
    open_sea = ndimage.binary_erosion(sea(scene), iterations=SHORE_CELLS, border_value=1)
    return np.where(open_sea, np.where(cover < LEAST_COVER, 0, np.minimum(cover, 1)), np.nan)


def covers_over_land(scenes):
    """The cover of days 306 and 307, each moved to where most of its cloud is over clear land."""
    target = np.any([clear_land(scene) for scene in scenes], axis=0)
    return [_moved(cloud_cover(scene), target) for scene in scenes if day_of(scene) in PATTERN_DAYS]


def under_cloud(scene, cover):
    """BRF' = (1 - f) BRF + 0.6 f. A number gives an even veil, and NaN is no cloud."""
    cover = np.nan_to_num(cover)
    return with_bands(
        scene, {band: (1 - cover) * scene[band].values + CLOUD_BRF * cover for band in BANDS}
    )


def with_wrong_labels(scene, covers, share=0.05, least_cover=0.1, seed=0):
    """Cloud on `share` of the pixels labelled clear, which stay labelled so.

    Whole clouds are laid at random places, and only the last is cut short.
    """
    random, free = random_for(scene, seed), labelled(scene, CLEAR)
    wanted, laid = round(share * free.sum()), np.zeros(free.shape)
    if wanted and not any((cover >= least_cover).any() for cover in covers):
        raise ValueError(f"No cover reaches {least_cover}.")
    while wanted:
        shift = random.integers(free.shape)
        cover = np.roll(covers[random.integers(len(covers))], shift, axis=(0, 1))
        clouds, count = ndimage.label(free & (cover >= least_cover))
        cells = np.flatnonzero(clouds)
        turns = random.permutation(count + 1)[clouds.flat[cells]]
        cells = cells[np.argsort(turns, kind="stable")][:wanted]
        laid.flat[cells], free.flat[cells] = cover.flat[cells], False
        wanted -= len(cells)
    return under_cloud(scene, laid)


def _moved(cover, target):
    """Turned half round, as the coast runs across the grid, and rolled. The seam is NaN."""
    cover = np.pad(cover[-2:0:-1, -2:0:-1], 1, constant_values=np.nan)
    overlaps = np.fft.ifft2(np.fft.fft2(target) * np.fft.fft2(cover > 0).conj()).real.round()
    return np.roll(cover, np.unravel_index(overlaps.argmax(), cover.shape), axis=(0, 1))
