"""Made-up changes of the ground under a clear sky, trained with labels."""

import numpy as np
from scipy import ndimage

from benchmarks.trials.aerosol import angles
from benchmarks.trials.held_out import Training
from benchmarks.trials.scenes import (
    BANDS,
    CLOUD_FREE_DAYS,
    clear_land,
    clear_sea,
    day_of,
    land,
    random_for,
    with_bands,
)
from benchmarks.trials.scores import Tally, lost
from benchmarks.trials.transfer import atmosphere

HARVEST = {"blue": 0.05, "green": 0.08, "red": 0.12, "nir": -0.03, "swir": 0.1}
# A made-up albedo of water thick with silt, which is brightest in the red.
TURBID_WATER = {"blue": 0.08, "green": 0.14, "red": 0.17, "nir": 0.1, "swir": 0.01}
MOJAVE = np.s_[0:40, 390:430]
OPEN_SEA = np.s_[280:320, 200:240]
LAKE_NIR = 0.12


def patches(scene, sides, count, seed=0):
    """Rectangles on the clear land. `count` of them, of `sides` cells, fall on the whole grid."""
    random, chosen = random_for(scene, seed), np.zeros(scene.red.shape, bool)
    corners = random.integers(chosen.shape, size=(count, 2))
    sizes = random.integers(*sides, size=(count, 2), endpoint=True)
    for (row, column), (height, width) in zip(corners, sizes, strict=True):
        chosen[row : row + height, column : column + width] = True
    return chosen & clear_land(scene)


def harvested(scene):
    """The changed scene, and where it changed; so too for the others."""
    fields = patches(scene, (2, 6), 500)
    return _replaced(scene, fields, {band: scene[band].values + HARVEST[band] for band in BANDS})


def flooded(scene):
    geometry = angles(scene)
    water = {band: atmosphere(band, *geometry).brf(TURBID_WATER[band]) for band in BANDS}
    return _replaced(scene, patches(scene, (3, 15), 100, seed=1), water)


def dried_sea(scene):
    """A square of open sea turns to desert, and `surface` still says water."""
    square = np.zeros(scene.red.shape, bool)
    square[OPEN_SEA] = True
    return _dried(scene, square & clear_sea(scene))


def dried_lakes(scene):
    """The dark cells of the inland waters turn to desert. `surface` has nearly all as coast.

    The Salton Sea lies east of the grid, so these are reservoirs of a few cells.
    """
    waters, _ = ndimage.label(~land(scene))
    inland = (waters > 0) & (waters != waters[OPEN_SEA][0, 0])
    cloud_free = day_of(scene) in CLOUD_FREE_DAYS
    return _dried(scene, inland & (scene.nir.values < LAKE_NIR) & cloud_free)


CHANGES = {
    "harvest": harvested,
    "muddy flood": flooded,
    "dried lake, in the open sea": dried_sea,
    "dried lake, inland reservoirs": dried_lakes,
}


def score(held_out, changes=CHANGES, training=Training.LABELS):
    tally = Tally()
    for case, change in changes.items():
        for changed, where in map(change, held_out.scored):
            if where.any():
                tally.add(case, "called cloud", held_out.products(changed, training), lost, where)
    return tally.rows()


def _dried(scene, where):
    """Each cell takes a clear cell of the scene's own desert, with its neighbours as they are."""

    def repeated(image):
        block = image[MOJAVE]
        return np.pad(block, [(0, rest) for rest in np.subtract(image.shape, block.shape)], "wrap")

    desert = {band: repeated(scene[band].values) for band in BANDS}
    return _replaced(scene, where & repeated(clear_land(scene)), desert)


def _replaced(scene, where, bands):
    mixed = {band: np.where(where, bands[band], scene[band].values) for band in BANDS}
    return with_bands(scene, mixed), where
