"""`train` and `mcm train`."""

import weakref

import numpy as np
import pytest
import xarray as xr
from hdf_edits import datasets
from projects import SMALL, Project, fails, succeeds
from series import save_apart, series, with_notes

import maia_cloudmask as mcm
from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.methods.clear_sky.verdict import Basis
from maia_cloudmask.store.grid_file import write_grid

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_same_model(one, other):
    ours, theirs = datasets(one), datasets(other)
    assert ours.keys() == theirs.keys()
    assert any(name.endswith("/blue") for name in ours)
    for name, values in ours.items():
        np.testing.assert_array_equal(values, theirs[name], name)


def test_three_lines_find_cloud_too_thin_for_the_baseline(tmp_path):
    stack, cloudy = series(cover=0.12)
    model = mcm.train(stack, tmp_path / "model.h5")
    product = mcm.mask_scene(stack, model)
    np.testing.assert_array_equal(stack.red.where(product.cloud_mask == 1).isnull(), cloudy)
    assert (mcm.mask_scene(stack, "baseline").cloud_mask.values[cloudy] == 0).mean() < 0.2
    assert [path.name for path in tmp_path.iterdir()] == ["model.h5"]


def test_every_form_of_the_scenes_gives_one_model(tmp_path):
    stack, _ = series()
    expected = mcm.train(stack, tmp_path / "expected.h5")
    stack.to_netcdf(tmp_path / "stack.nc", engine="h5netcdf")
    shuffled = np.random.default_rng(0).permutation(12)
    forms = [
        stack.chunk(time=5).transpose("x", "time", "y"),
        str(tmp_path / "stack.nc"),
        save_apart(stack, tmp_path / "apart"),
        (stack.isel(time=index) for index in shuffled),
        [stack.isel(time=slice(4, None)), *(tmp_path / f"apart/day_{i}.nc" for i in range(4))],
    ]
    for form in forms:
        assert_same_model(mcm.train(form, tmp_path / "model.h5"), expected)


def test_scenes_are_let_go_as_they_are_read(tmp_path):
    stack, alive, most = series()[0], weakref.WeakValueDictionary(), 0

    def scenes():
        nonlocal most
        for index in range(12):
            alive[index] = scene = stack.isel(time=index)
            most = max(most, len(alive))
            yield scene

    mcm.train(scenes(), tmp_path / "model.h5")
    assert 0 < most <= 3


def test_bad_scenes_are_named_in_one_note_and_teach_nothing(tmp_path):
    stack, _ = series()
    sun = xr.full_like(stack.time, 35, float).where(stack.time != stack.time[2], 120)
    spoilt = stack.assign(solar_zenith_angle=sun, red=stack.red.where(stack.time != stack.time[5]))
    model, notes = with_notes(mcm.train, spoilt, tmp_path / "model.h5")
    (note,) = (each for each in notes if "not used" in each)
    assert "2 of 12" in note and "2021184.1830" in note and "2021187.1830" in note
    assert_same_model(model, mcm.train(stack.drop_isel(time=[2, 5]), tmp_path / "rest.h5"))


def test_which_scenes_share_a_grid(tmp_path):
    stack, _ = series()
    nowhere = stack.drop_vars(["latitude", "longitude"])
    shifted = [
        stack.isel(time=day).assign_coords(latitude=stack.latitude + 0.002 * day)
        for day in range(12)
    ]
    cases = [
        (nowhere, Basis.OWN_HISTORY, None),
        (save_apart(nowhere, tmp_path / "apart"), Basis.NO_HISTORY, "thin cloud over land"),
        (shifted, Basis.NO_HISTORY, "No two scenes share a grid"),
        ([stack.isel(time=slice(0, 11)), shifted[11]], Basis.OWN_HISTORY, "nothing: 2021193.1830"),
    ]
    for scenes, basis, words in cases:
        model, notes = with_notes(mcm.train, scenes, tmp_path / "model.h5")
        assert (mcm.mask_scene(stack.isel(time=5), model).basis == basis).all()
        about_grids = [note for note in notes if " grid" in note]
        assert words in about_grids[0] if words else not about_grids

    _, notes = with_notes(mcm.mask_scene, stack, mcm.train(nowhere, tmp_path / "model.h5"))
    assert sum("pixel for pixel" in note for note in notes) == 1

    with hdf5.create(tmp_path / "grid.h5", "grid", Provenance()) as file:
        write_grid(file, equal_area_grid((34.93, -117.85), (10, 8)))
    model = mcm.train(shifted, tmp_path / "model.h5", area=tmp_path / "grid.h5")
    (tmp_path / "grid.h5").unlink()
    basis = mcm.mask_scene(shifted[0], model).basis
    assert basis.shape == (8, 10) and (basis == Basis.OWN_HISTORY).all()


def test_an_area_may_be_given_by_its_centre(tmp_path):
    stack, _ = series(days=2)
    model = mcm.train(stack, tmp_path / "model.h5", area="34.9N 117.8W")
    product = mcm.mask_scene(stack, model)
    assert product.latitude.shape == (400, 300)
    assert float(product.longitude.mean()) == pytest.approx(-117.8)


def test_a_setting_for_masking_becomes_the_models_default(tmp_path):
    stack, _ = series(days=3)
    model = mcm.train(stack, tmp_path / "model.h5", restore_smoke=False, percentile=90)
    assert '"restore_smoke": false' in mcm.mask_scene(stack, model).settings
    assert '"restore_smoke": true' in mcm.mask_scene(stack, model, restore_smoke=True).settings


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda stack: [], {}, "no scene to train on"),
        (lambda stack: stack.red, {}, "not DataArray"),
        (lambda stack: 7, {}, "not int"),
        (lambda stack: stack.drop_vars("red"), {}, "no variable `red`"),
        (lambda stack: stack.assign(solar_zenith_angle=100.0), {}, "over 85 degrees"),
        (lambda stack: stack, {"area": "Boston"}, "No pixel falls in the area"),
        (lambda stack: stack, {"percentil": 99}, "Did you mean 'percentile'"),
    ],
)
def test_what_cannot_be_trained_on_leaves_no_file(tmp_path, change, options, words):
    with pytest.raises(mcm.InputError, match=words):
        mcm.train(change(series(days=2)[0]), tmp_path / "model.h5", **options)
    assert not list(tmp_path.iterdir())


def test_the_command_on_a_native_folder_gives_the_workflows_model_and_masks(tmp_path):
    stack, cloudy = series(cover=0.12)
    save_apart(stack, tmp_path / "scenes")
    settings = {"scenes": [str(tmp_path / "scenes")], "areas": [{"name": "Own", "native": True}]}
    project = Project(tmp_path, settings, methods=["clear-sky"])
    project.run(product := "results/Own/products/clear-sky/2021186.1830.nc")
    (tmp_path / "scenes" / "cut.nc").write_bytes(b"CDF\x01")
    done = succeeds("train", "scenes", "-o", "model.h5", "--cores", 2, cwd=tmp_path)
    assert "model.h5: 12 scenes, a history of 20 x 30 cells" in done.stdout
    assert "cut.nc" in done.stderr and done.stderr.count("no cirrus band") == 1
    assert_same_model(tmp_path / "model.h5", project.area / "models/clear-sky.h5")
    ours = mcm.mask_scene(stack.isel(time=4), tmp_path / "model.h5")
    theirs = xr.load_dataset(tmp_path / product)
    xr.testing.assert_equal(ours.reset_coords(drop=True), theirs.reset_coords(drop=True))
    np.testing.assert_array_equal(theirs.cloud_mask == 0, cloudy[4])
    assert "also an input" in fails("train", "scenes", "-o", "scenes/day_0.nc", cwd=tmp_path)


def test_granules_on_an_area_give_the_workflows_model(archive, tmp_path):
    project = Project(tmp_path, SMALL, granules=[str(archive)], methods=["clear-sky"])
    project.run("results/Small/models/clear-sky.h5")
    theirs = project.area / "models/clear-sky.h5"
    assert_same_model(mcm.train(archive, tmp_path / "model.h5", area=theirs), theirs)
