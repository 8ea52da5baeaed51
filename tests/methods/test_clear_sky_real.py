"""Floors for `clear-sky` on real scenes, with whole days or years held out."""

import numpy as np
import pytest
import xarray as xr

import maia_cloudmask as mcm
from benchmarks.trials import aerosol, change, clear, pattern
from benchmarks.trials.held_out import HeldOut, Training
from benchmarks.trials.scenes import read_scenes
from maia_cloudmask.core.geometry import NIGHT_ZENITH

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def los_angeles(data, tmp_path_factory):
    return HeldOut(read_scenes(data / "los_angeles"), tmp_path_factory.mktemp("models"))


def figures(rows):
    return {key[1]: row.clear_sky for key, row in rows.items()}


def test_los_angeles_without_labels(los_angeles):
    found = figures(clear.score(los_angeles, [Training.NO_LABELS]))
    assert found["false alarms on clear land"] < 0.5
    assert found["agreement at sea"] > 99
    found = figures(pattern.score(los_angeles, [Training.NO_LABELS]))
    assert found["found at a cover of 2 to 6 %"] > 30
    assert found["found at a cover over 6 %"] > 95


def test_polluted_air_and_changed_ground_are_kept(los_angeles):
    rows = aerosol.score(los_angeles, aerosol.AEROSOLS, Training.NO_LABELS)
    for layer, on_land in (("smog", 6), ("dust", 20)):
        assert rows[layer, "lost of clear land"].clear_sky < on_land
        assert rows[layer, "lost of clear sea"].clear_sky < 5
    assert rows["real cloud at sea", "flagged in `smoke`"].clear_sky < 0.5
    changed = change.score(los_angeles, training=Training.NO_LABELS)
    assert len(changed) == 4 and max(row.clear_sky for row in changed.values()) < 20


def test_the_plume_of_day_298_is_flagged_and_the_shore_is_not_cloud(los_angeles):
    _, product = los_angeles.products(los_angeles.scenes[0], Training.NO_LABELS)
    smoke = product.smoke.values > 0
    assert smoke[300:330, 320:420].mean() > 0.8 > 0.001 > smoke[:200].mean()
    assert (product.cloud_mask[:200] == mcm.Mask.CLOUDY).mean() < 0.001


@pytest.mark.parametrize(
    ("name", "last_year", "withheld", "floors"),
    [
        ("washington.nc", 2002, ["label"], {"agreement": 95, "detection": 97.5}),
        ("towers.nc", 2016, [], {"agreement": 95.8}),
        ("towers.nc", 2016, ["label", "snow"], {"agreement": 93.5, "snow": 75}),
    ],
)
def test_real_cloud_over_land(data, tmp_path, name, last_year, withheld, floors):
    stack = xr.open_dataset(data / name)
    given, later = stack.drop_vars(withheld), (stack.time.dt.year > last_year).values
    model = mcm.train(given.isel(time=~later), tmp_path / "model.h5")
    mask, truth = mcm.mask_scene(given.isel(time=later), model).cloud_mask, stack.isel(time=later)
    by_day = truth.label.where(truth.solar_zenith_angle <= NIGHT_ZENITH)  # as all scores are
    right, label = (mask == by_day).values, by_day.values
    among = {"agreement": np.isfinite(label), "detection": label == 0}
    if "snow" in truth:
        among["snow"] = (label == 1) & (truth.snow.values == 1)
    for score, floor in floors.items():
        assert 100 * right[among[score]].mean() >= floor
