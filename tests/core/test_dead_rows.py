import numpy as np
import pytest

from maia_cloudmask.core.dead_rows import restore_dead_rows
from maia_cloudmask.methods.hycma.constants import HycmaConstants
from maia_cloudmask.methods.hycma.verdict import hycma_verdict
from maia_cloudmask.sensors.modis.granule import Granule, read_granule
from maia_cloudmask.sensors.modis.scene import calibrate
from maia_cloudmask.sensors.modis.siblings import find_triples

DEAD = [2, 6, 7, 9]


def restored(truth, dead, guide=None):
    return restore_dead_rows(np.where(dead, np.nan, truth).astype(np.float32), dead, guide)


def test_a_slope_is_restored_exactly():
    rows = np.indices((9, 20))[0]
    np.testing.assert_allclose(restored(rows, np.isin(rows, DEAD)), rows, 1e-6)


@pytest.mark.parametrize("slant", [0, 12, 45, 80, 90])
@pytest.mark.parametrize("row_km", [1, 2])
def test_slanted_stripes_follow_the_guide(slant, row_km):
    rows, columns = np.indices((60, 60))
    along = rows * np.cos(np.radians(slant)) + columns * np.sin(np.radians(slant))
    dead = np.isin(np.rint(along / row_km) % 10, DEAD)
    guide = np.random.default_rng(0).uniform(0.1, 0.9, dead.shape).astype(np.float32)
    np.testing.assert_allclose(restored(guide / 2, dead, guide), guide / 2, 1e-5)


def test_nothing_is_carried_into_a_wide_gap_or_across_fill():
    values, dead = np.ones((20, 9), np.float32), np.zeros((20, 9), bool)
    dead[1:8] = dead[12] = dead[16] = True
    values[[11, 13, 15]], values[14], values[17] = np.nan, 5, 2
    expected = [1, *[np.nan] * 7, 1, 1, 1, *[np.nan] * 3, 5, np.nan, 2, 2, 1, 1]
    np.testing.assert_allclose(restored(values, dead)[:, 4], expected)


@pytest.fixture(scope="module")
def aqua(data):
    name, (files,) = find_triples(next(data.glob("orbit/MAC021S0.A2007001.0110*")))
    granule = Granule(name.scene, name.platform, files)
    parts = ["geometry", "solar", "surface", "thermal"]
    return calibrate(read_granule(granule, None, parts, skip_night=False))


def test_the_guide_beats_plain_interpolation_on_hidden_real_rows(aqua):
    swir, hidden = aqua.brf["swir"], np.indices(aqua.shape)[0] % 10 == 4
    guided, plain = (
        np.nanstd((restored(swir, hidden, guide) - swir)[hidden & aqua.label.day])
        for guide in (aqua.brf["red"], None)
    )
    assert guided < plain


def test_hycma_finds_as_much_cloud_in_real_dead_rows_as_in_live_ones(aqua):
    mask, day, dead = (
        hycma_verdict(aqua, HycmaConstants()).cloud_mask,
        aqua.label.day,
        aqua.swir_dead,
    )
    assert (mask[day & dead] == 0).mean() == pytest.approx(
        (mask[day & ~dead] == 0).mean(), abs=0.02
    )
    np.testing.assert_array_equal(aqua.restored_swir[~dead], aqua.brf["swir"][~dead])
