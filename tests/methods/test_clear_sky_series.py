"""`clear-sky` on made-up time series, through `train` and `mask_scene`."""

import numpy as np
import pytest
import xarray as xr
from projects import SMALL, Project
from released import run_released
from series import series, with_notes

import maia_cloudmask as mcm
from maia_cloudmask.methods.clear_sky.haze import Smoke
from maia_cloudmask.methods.clear_sky.verdict import Basis

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STACK, CLOUDY = series(days=16, cover=0.12)
CLOUD_FREE = series(days=1, cover=0)[0].isel(time=0)
SEA = {"blue": 0.085, "green": 0.05, "red": 0.03, "nir": 0.015, "swir": 0.006}
SNOW = {"blue": 0.5, "green": 0.48, "red": 0.46, "nir": 0.5, "swir": 0.11}  # among trees
WEST = xr.DataArray(np.arange(30) < 12, dims="x")


def in_the_west(stack, brf, when=True):
    return stack.assign({band: stack[band].where(~(WEST & when), brf[band]) for band in brf})


def plus(scene, **added):
    return scene.assign({band: scene[band] + value for band, value in added.items()})


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return mcm.train(STACK.drop_vars("label"), tmp_path_factory.mktemp("series") / "model.h5")


@pytest.mark.parametrize(
    "label", [STACK.label, 1 - STACK.label, 0 * STACK.label, 0 * STACK.label + 1]
)
def test_no_labels_can_spoil_it(label, tmp_path):
    model = mcm.train(STACK.assign(label=label), tmp_path / "model.h5")
    np.testing.assert_array_equal(mcm.mask_scene(STACK, model).cloud_mask == 0, CLOUDY)


def test_cloud_that_never_lifts_is_not_learned_as_ground(tmp_path):
    thickness = xr.DataArray(np.linspace(0.3, 0.9, 16), dims="time")
    stack = in_the_west(STACK.drop_vars("label"), dict.fromkeys(SEA, thickness))
    model, notes = with_notes(mcm.train, stack, tmp_path / "model.h5")
    product = mcm.mask_scene(stack, model)
    assert (product.cloud_mask[..., :12] == mcm.Mask.CLOUDY).all()
    assert (product.clear_views[..., :12] == 0).all() and (product.clear_views[..., 12:] > 8).all()
    assert sum("thin in DOY bins 22-24: up to 40 %" in note for note in notes) == 1


def test_water_is_told_from_its_history(tmp_path):
    product = mcm.mask_scene(
        stack := in_the_west(STACK, SEA), mcm.train(stack, tmp_path / "model.h5")
    )
    assert (product.status_nir[..., :9] == mcm.Status.OK).all()
    assert (product.status_vis[..., 10:] == mcm.Status.OK).all()


def test_a_restless_cell_has_a_wider_tolerance(tmp_path):
    swing = xr.DataArray(0.007 * (-1) ** np.arange(16), dims="time") * WEST
    model = mcm.train(plus(STACK, blue=swing, red=2 * swing), tmp_path / "model.h5")
    tolerance = mcm.mask_scene(CLOUD_FREE, model).tolerance
    assert tolerance[:, :10].mean() > 1.3 * tolerance[:, 14:].mean()


def test_a_higher_percentile_calls_less_cloud(tmp_path):
    speckle = xr.DataArray(np.random.default_rng(1).uniform(0, 0.05, (20, 30)), dims=("y", "x"))
    scene, cloud = plus(CLOUD_FREE, **dict.fromkeys(SEA, speckle)), []
    for percentile in (50, 90, 99.5, 100):
        model = mcm.train(STACK, tmp_path / "model.h5", percentile=percentile)
        cloud.append(int((mcm.mask_scene(scene, model).cloud_mask == 0).sum()))
    assert cloud == sorted(set(cloud), reverse=True)
    assert (mcm.mask_scene(scene, model, percentile=50).cloud_mask == 0).sum() == cloud[0]


def test_even_smog_is_flagged_and_kept_but_not_under_cirrus(model):
    smog = plus(CLOUD_FREE, blue=0.08, green=0.06, red=0.05, nir=0.01)
    kept, lost = (mcm.mask_scene(smog, model, restore_smoke=each) for each in (True, False))
    assert (kept.cloud_mask == 1).all() and (kept.smoke == Smoke.RESTORED_TO_CLEAR).all()
    assert (lost.cloud_mask == 0).all() and (lost.smoke == Smoke.SMOKE_OR_HAZE).all()
    assert (mcm.mask_scene(smog.assign(cirrus=0.05), model).cloud_mask == 0).all()
    assert (mcm.mask_scene(CLOUD_FREE, model).smoke == Smoke.NONE).all()


def test_a_missing_band_decides_nothing(model):
    veil = plus(CLOUD_FREE, blue=0.12, green=0.12, red=0.12, nir=0.06, swir=0.06)
    for scene in (veil, in_the_west(veil, {"nir": np.nan})):
        assert (mcm.mask_scene(scene, model).cloud_mask[:, :12] == mcm.Mask.CLOUDY).mean() > 0.9
    bare = in_the_west(CLOUD_FREE.assign(snow=1), {"blue": np.nan})
    assert (mcm.mask_scene(bare, model).cloud_mask[:, :12] == mcm.Mask.MISSING_DATA).all()


def test_patchy_snow_is_clear_where_it_is_in_season(model, tmp_path):
    snowy = in_the_west(CLOUD_FREE, SNOW)
    assert (mcm.mask_scene(snowy, model).cloud_mask[:, :12] == mcm.Mask.CLOUDY).all()
    winter = in_the_west(STACK, SNOW, when=STACK.time < STACK.time[4])
    product = mcm.mask_scene(snowy, mcm.train(winter, tmp_path / "model.h5"))
    assert (product.cloud_mask == mcm.Mask.CLEAR).all()
    assert (product.basis[:, :12] == Basis.SNOW_RULE).all()


def test_bare_ground_under_a_snow_flag_is_clear_and_its_cloud_is_not(model):
    product = mcm.mask_scene(STACK.assign(snow=1), model)
    np.testing.assert_array_equal(product.cloud_mask == 0, CLOUDY)


def test_held_out_rows_teach_nothing(archive, tmp_path):
    project = Project(tmp_path, SMALL, granules=[str(archive)], methods=["clear-sky"])
    project.change(holdout={"row_blocks": 30}).run("results/Small/models/clear-sky.h5")
    scene = mcm.read_scene(min(archive.glob("MOD021KM*")))
    views = mcm.mask_scene(scene, project.area / "models/clear-sky.h5").clear_views
    assert views[:30].max() > 0 == views[30:].max()


def test_a_model_of_the_released_commit_masks_as_well_as_it_did(version_2, data, tmp_path):
    day, model = "2019307.2040", "results/Own/models/clear-sky.h5"
    scenes = {"scenes": [str(data / "los_angeles")], "holdout": {"scenes": [day]}}
    area = {"name": "Own", "centre": [33.6, -118.4], "size_km": [200, 150]}
    Project(tmp_path, SMALL, **scenes, areas=[area], methods=["clear-sky"])
    run_released(version_2, "-m", "maia_cloudmask", "run", model, "-c", 2, cwd=tmp_path)
    path = data / "los_angeles" / f"aqua_{day}.nc"
    command = ["mask", path, "--model", model, "-o", "then.nc"]
    run_released(version_2, "-m", "maia_cloudmask", *command, cwd=tmp_path)
    then = xr.load_dataset(tmp_path / "then.nc")
    now = mcm.mask_scene(xr.load_dataset(path), tmp_path / model)
    assert set(then.data_vars) <= set(now.data_vars)
    assert (now.basis == then.basis).mean() > 0.99 and (now.basis == Basis.OWN_HISTORY).mean() > 0.3
    assert (now.cloud_mask == then.cloud_mask).mean() > 0.97
    errors = [((each.cloud_mask != then.label) & (then.label >= 0)).mean() for each in (now, then)]
    assert errors[0] < errors[1] + 0.005
