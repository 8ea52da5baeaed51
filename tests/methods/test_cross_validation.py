"""The accuracy benchmark's own arithmetic, and floors under what it measures."""

import numpy as np
import pytest
import xarray as xr

from benchmarks.accuracy.sets import SETS
from benchmarks.accuracy.tables import percentages, scores
from benchmarks.accuracy.training import Fold, Ingested, bin_of
from benchmarks.accuracy.trials import cross_validate
from maia_cloudmask.core.mask import Mask

OBLIQUE = "oblique days held out"


@pytest.fixture(scope="module")
def los_angeles(data, tmp_path_factory):
    return Ingested("los_angeles", data, tmp_path_factory.mktemp("accuracy"))


def test_an_unclassified_pixel_counts_as_wrong():
    expected = {"agreement": 80, "false alarms": 25, "detection": 250 / 3, "unclassified": 10}
    assert percentages([50, 4, 6, 30, 4, 6]) == pytest.approx(expected)


def test_a_day_is_held_out_whole_and_once(los_angeles):
    folds = SETS["los_angeles"].trials["each day held out"](los_angeles.scenes)
    assert [scene for fold in folds for scene in fold] == los_angeles.scenes
    assert [len({scene[:7] for scene in fold}) for fold in folds] == [1] * 10


def test_the_baseline_scores_as_worked_out_from_the_files(data, los_angeles):
    blue = []
    for path in (data / "los_angeles").glob("aqua_201930[29].*.nc"):
        with xr.open_dataset(path) as file:
            blue.append(file.blue.values[(file.surface.values >= 2) & (file.label.values == 1)])
    blue = np.concatenate(blue)
    counts, notes = cross_validate(los_angeles, ["baseline", "hycma"], [OBLIQUE])
    assert notes == {"hycma": "skipped: the scenes have no thermal band"}
    clear, veiled = (scores(counts, surface="land", veil=veil) for veil in (0, 0.12))
    assert clear["false alarms"] == pytest.approx(100 * np.mean(blue > 0.2), abs=0.3)
    assert veiled["detection"] == pytest.approx(100 * np.mean(0.88 * blue + 0.072 > 0.2), abs=0.3)


def test_a_fold_learns_nothing_from_its_own_scenes(data, tmp_path):
    orbit = Ingested("orbit", data, tmp_path)
    name = "2007001.0130"

    def classified(held_out):
        fold = Fold(orbit, held_out)
        mask = fold.masker("published", bin_of(name))(fold.scene(name)).cloud_mask
        return np.mean(mask <= Mask.CLEAR)

    assert classified([]) > 0.9
    assert classified(orbit.scenes) == 0
