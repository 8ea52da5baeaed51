"""python -m benchmarks.accuracy.nested: all-angles's percentile, chosen inside each training fold.

For each day with labelled land, the other days are held out in turn beside it. The choice is the
percentile that keeps furthest within 4 % of false alarms and 10 % of the veil missed.
"""

import logging
import os
import tempfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.accuracy.sets import day_of
from benchmarks.accuracy.training import Fold, Ingested, bin_of
from benchmarks.accuracy.trials import veiled
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.recipes import ALL_ANGLES
from maia_cloudmask.core.typed.sections import plain

PERCENTILES = (99.5, 99.6, 99.7)
DAYS = [f"2019{day}" for day in (298, 299, 302, 303, 305, 308, 309)]


def recipe(percentile):
    tails = {"above": percentile, "below": round(100 - percentile, 1), "mode": None}
    tests = ALL_ANGLES.tests.items()
    return plain({name: replace(test, percentile=tails[test.rule]) for name, test in tests})


def errors(fold, name, methods):
    """For each method: clear land pixels, false alarms, and misses under the veil."""
    scene = fold.scene(name)
    land, covered = scene.label.day & (scene.flags >= 2), veiled(scene, 0.12)
    for mask in (fold.masker(method, bin_of(name)) for method in methods):
        wrong = mask(scene).cloud_mask != Mask.CLEAR, mask(covered).cloud_mask != Mask.CLOUDY
        yield [land.sum(), *(each[land].sum() for each in wrong)]


def main(folder):
    logging.getLogger("maia_cloudmask").setLevel(logging.ERROR)
    recipes = {f"p{10 * percentile:.0f}": recipe(percentile) for percentile in PERCENTILES}
    data = Path(os.environ.get("MCM_TEST_DATA", "../shared/data"))
    ingested = Ingested("los_angeles", data, folder, {"recipes": recipes})
    inner = dict.fromkeys(DAYS, 0)
    for pair in combinations(DAYS, 2):
        fold = Fold(ingested, [scene for scene in ingested.scenes if day_of(scene) in pair])
        for name in fold.held_out:
            (outer,) = set(pair) - {day_of(name)}
            inner[outer] += np.array(list(errors(fold, name, recipes)))
    for day, counts in inner.items():
        rates = 100 * counts[:, 1:] / counts[:, :1]
        chosen = PERCENTILES[(rates / [4, 10]).max(axis=1).argmin()]
        print(f"without {day}: {chosen}, from false alarms and misses {rates.round(1).tolist()}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
