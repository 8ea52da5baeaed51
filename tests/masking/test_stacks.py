"""Masking stacks, and products that line up with their input."""

import resource
import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest
import warm
import xarray as xr
from projects import fails, succeeds
from series import series, with_notes

import maia_cloudmask as mcm
from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.methods.clear_sky.verdict import Basis
from maia_cloudmask.store.grid_file import write_grid

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STACK, CLOUDY = series(shape=(20, 20), cover=0.12)  # square, so that a transposition fits


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return mcm.train(STACK, tmp_path_factory.mktemp("model") / "model.h5")


def lines_up(scenes, product, cloudy):
    clear = scenes.red.where(product.cloud_mask == 1)
    assert clear.dims == product.cloud_mask.dims == scenes.red.dims
    assert set(clear.coords) >= set(scenes.red.coords)
    np.testing.assert_array_equal(clear.isnull(), cloudy)


@pytest.mark.parametrize("order", list(permutations(["time", "y", "x"])))
def test_in_any_order_of_dimensions(model, order):
    stack, cloudy = STACK.transpose(*order), CLOUDY.transpose(*order)
    lines_up(stack, mcm.mask_scene(stack, model), cloudy)
    product = mcm.mask_scene(stack.isel(time=3), model)
    lines_up(stack.isel(time=3, drop=True), product, cloudy.isel(time=3))
    np.testing.assert_array_equal(product.time, STACK.time[[3]])
    assert product.latitude.ndim == 2


@pytest.mark.parametrize("names", [("latitude", "longitude"), ("lat", "lon"), ("row", "col")])
def test_under_any_names(model, names):
    stack = STACK.rename(time="date")
    if names[0] == "row":
        stack = stack.rename(y="row", x="col").assign_coords(row=np.arange(20) + 100)
    else:
        stack = stack.swap_dims(y="latitude", x="longitude")
        stack = stack.rename(latitude=names[0], longitude=names[1])
    stack = stack.transpose("date", *names[::-1]).chunk(date=5)
    lines_up(stack, mcm.mask_scene(stack, model), CLOUDY.transpose("time", "x", "y"))
    scene = stack.isel(date=3)
    lines_up(scene, mcm.mask_scene(scene, model), CLOUDY[3].T)


def test_a_stack_is_masked_as_its_scenes_are(model):
    product = mcm.mask_scene(STACK, model)
    alone = mcm.mask_scene(STACK.isel(time=7), model)
    assert list(product.data_vars) == list(alone.data_vars)
    for name in alone.data_vars:
        np.testing.assert_array_equal(product[name][7], alone[name], name)


def test_the_history_follows_a_scene_that_is_cropped_and_upside_down(model):
    part = {"y": slice(17, 2, -1), "x": slice(4, None)}
    lines_up(STACK.isel(part), mcm.mask_scene(STACK.isel(part), model), CLOUDY.isel(part))


def test_pixels_of_quite_another_size_get_no_history(model):
    fine = STACK.assign_coords(
        latitude=35 + (STACK.latitude - 35) / 10, longitude=-118 + (STACK.longitude + 118) / 10
    )
    product, notes = with_notes(mcm.mask_scene, fine, model)
    assert (product.basis == Basis.NO_HISTORY).all()
    assert sum("no history" in note for note in notes) == 1


def test_a_model_of_an_area_gives_its_grid_or_the_scenes_own_pixels(tmp_path):
    grid = equal_area_grid((34.915, -117.895), (30, 30))
    with hdf5.create(tmp_path / "grid.h5", "grid", Provenance()) as file:
        write_grid(file, grid)
    model = mcm.train(STACK, tmp_path / "model.h5", area=tmp_path / "grid.h5")
    on_area = mcm.mask_scene(STACK, model)
    assert on_area.cloud_mask.sizes == {"time": 12, "y": 30, "x": 30}
    np.testing.assert_array_equal(on_area.time, STACK.time)
    own = mcm.mask_scene(STACK, model, area="native")
    assert (own.basis == Basis.OWN_HISTORY).all()
    lines_up(STACK, own, CLOUDY)


def spoilt():
    stack = STACK.assign(solar_zenith_angle=("time", [120.0] + [35.0] * 11))
    stack = stack.where(stack.time != stack.time[4])
    return stack.assign_coords(time=stack.time.where(stack.time != stack.time[11]))


def test_bad_and_dark_scenes_are_unclassified_and_named_in_one_note(model):
    product, notes = with_notes(mcm.mask_scene, spoilt(), model)
    (note,) = (each for each in notes if "unclassified" in each)
    assert all(words in note for words in ("3 of 12", "2021182.1830", "2021186.1830", "no time"))
    expected = np.where(CLOUDY, mcm.Mask.CLOUDY, mcm.Mask.CLEAR)
    expected[[0, 4, 11]] = mcm.Mask.MISSING_DATA
    np.testing.assert_array_equal(product.cloud_mask, expected)
    assert product.dtt_vis[0].isnull().all() and (product.label[0] == -1).all()
    assert (product.status_vis[0] == mcm.Status.MISSING_INPUT).all()
    with pytest.raises(mcm.InputError, match=r"No scene of .* can be masked"):
        mcm.mask_scene(spoilt().isel(time=[0, 4]), model)


def test_a_stack_whose_position_moves(model):
    moving = STACK.assign_coords(latitude=STACK.latitude + xr.DataArray(np.arange(12), dims="time"))
    product = mcm.mask_scene(moving, model)
    assert abs(product.latitude - moving.latitude).max() < 1e-5
    assert (product.basis[0] == Basis.OWN_HISTORY).all()
    assert (product.basis[1:] == Basis.NO_HISTORY).all()


def test_the_command_writes_what_the_function_returns(model, tmp_path):
    stack = spoilt().isel(time=slice(0, 11)).assign_coords(x=np.arange(20) * 10.0)
    stack.transpose("x", "time", "y").to_netcdf(tmp_path / "stack.nc", engine="h5netcdf")
    stack.isel(time=3).to_netcdf(tmp_path / "one.nc", engine="h5netcdf")
    done = succeeds("mask", "stack.nc", "one.nc", "--model", model, "-o", "masks", cwd=tmp_path)
    assert "11 scenes, 3,600 of 4,400 pixels classified, 6.0 % of them cloudy" in done.stdout
    for name, given in (("stack.nc", stack), ("one.nc", stack.isel(time=3))):
        written, returned = xr.load_dataset(tmp_path / "masks" / name), mcm.mask_scene(given, model)
        position = ["latitude", "longitude"]
        xr.testing.assert_identical(written.drop_vars(position), returned.drop_vars(position))
        np.testing.assert_allclose(written.latitude[:, 0], stack.latitude)
    message = fails("mask", "stack.nc", "--model", model, "-o", "mask.tif", cwd=tmp_path)
    assert "holds one scene" in message


@pytest.mark.parametrize("name", ["washington.nc", "towers.nc"])
def test_the_real_stacks(data, tmp_path, name):
    stack = xr.open_dataset(data / name).isel(time=slice(100, 160))
    product = mcm.mask_scene(stack, mcm.train(stack, tmp_path / "model.h5"))
    assert stack.red.where(product.cloud_mask == 1).sizes == stack.red.sizes
    assert (product.cloud_mask == stack.label).sum() / stack.label.count() > 0.9


def test_a_disk_that_fills_up_gives_an_error_and_keeps_the_earlier_mask(model, tmp_path):
    """In a process of its own, since the HDF5 library crashes if it sees a write fail."""
    STACK.to_netcdf(stack := tmp_path / "stack.nc")
    (output := tmp_path / "mask.nc").write_text("earlier")
    done = subprocess.run(
        [sys.executable, "-m", "maia_cloudmask", "mask", stack, "--model", model, "-o", output],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        env=warm.environment(),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert f"File too large: '{output}'" in done.stderr
    assert output.read_text() == "earlier"
    assert sorted(tmp_path.iterdir()) == [output, stack]


def test_a_mask_given_for_the_model_is_called_a_mask(model, tmp_path):
    mcm.mask_scene(STACK.isel(time=0), model).to_netcdf(mask := tmp_path / "mask.nc")
    assert hdf5.read_provenance(mask).settings["method"] == "clear-sky"
    with pytest.raises(ValueError, match=r"mask\.nc is a mask, not a model"):
        mcm.mask_scene(STACK, mask)
