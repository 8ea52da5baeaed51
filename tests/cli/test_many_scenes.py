"""`mcm mask` and `mcm hycma` on folders, on several cores, and to GeoTIFF."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import typer
import xarray as xr
from typer.testing import CliRunner

from maia_cloudmask.cli.batch import for_each_scene
from maia_cloudmask.cli.main import app
from maia_cloudmask.cli.outputs import output_paths
from maia_cloudmask.cli.scene_search import scenes_and_outputs
from maia_cloudmask.masking.progress import progress_bar

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
BUNDLE = "LC09_L1TP_112081_20220209_20220209_02_T1"
DESERT = "LE07_L1TP_104078_20130429_20161124_01_T1"


def mcm(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_a_geotiff_holds_the_products_mask_in_its_place(granule, tmp_path):
    options = "--method", "hycma", "--area", "los angeles"
    assert mcm("mask", tmp_path, *options, "-o", tmp_path / "m.nc").exit_code == 0
    done = mcm("mask", tmp_path, *options, "-o", tmp_path / "out", "--format", "geotiff")
    assert done.exit_code == 0, done.output
    product = xr.load_dataset(tmp_path / "m.nc")
    (written,) = (tmp_path / "out").iterdir()  # m.nc was not taken for a scene
    with rasterio.open(written) as raster:
        assert (product.cloud_mask < 2).any()
        np.testing.assert_array_equal(raster.read(1), product.cloud_mask)
        to_degrees = pyproj.Transformer.from_crs(raster.crs.to_wkt(), 4326, always_xy=True)
        for row, column in (0, 0), (399, 17):
            wanted = product.longitude[row, column].item(), product.latitude[row, column].item()
            assert to_degrees.transform(*raster.xy(row, column)) == pytest.approx(wanted, abs=1e-4)


def test_a_bad_granule_is_named_and_the_others_are_masked(archive, tmp_path):
    folder = shutil.copytree(archive, tmp_path / "in", ignore=shutil.ignore_patterns("*A2018*"))
    bad = min(folder.rglob("MOD021KM*"))
    bad.write_text("<html>")
    done = mcm("mask", folder, "--method", "hycma", "-o", tmp_path / "out", "--cores", 2)
    assert (done.exit_code, len(list((tmp_path / "out").iterdir()))) == (1, 3), done.output
    assert all(text in done.output for text in (bad.name, "Masking: 4 of 4", "1 of 4 scenes"))


def test_hycma_on_a_folder_equals_hycma_on_each_scene(data, tmp_path):
    small, folder, out = data / "landsat" / "small", tmp_path / "in", tmp_path / "out"
    folder.mkdir()
    for name in (f"{BUNDLE}.tar", DESERT):
        (folder / name).symlink_to(small / name)
    (folder / "cut.tar").write_text("cut")
    done = mcm("hycma", folder, "-o", out, "--format", "geotiff", "--cores", 2)
    assert (done.exit_code, "cut.tar is not" in done.output) == (1, True), done.output
    assert sorted(path.stem for path in out.iterdir()) == [BUNDLE, DESERT]
    assert mcm("hycma", small / DESERT, "-o", tmp_path / "one.tif").exit_code == 0
    with rasterio.open(tmp_path / "one.tif") as one, rasterio.open(out / f"{DESERT}.tif") as many:
        np.testing.assert_array_equal(one.read(), many.read())


@pytest.mark.parametrize("converted", [False, True])
def test_a_landsat_geotiff_lies_on_its_bands(data, tmp_path, converted):
    scene = data / "landsat" / "small" / "LC08_L1GT_089074_20220506_20220512_02_T2"
    given = tmp_path / "scene.nc" if converted else scene
    assert not converted or mcm("convert", scene, "-o", given).exit_code == 0
    assert mcm("mask", given, "--method", "hycma", "-o", tmp_path / "m.tif").exit_code == 0
    with rasterio.open(tmp_path / "m.tif") as ours, rasterio.open(*scene.glob("*B4.TIF")) as red:
        assert (ours.crs, ours.shape) == (red.crs, red.shape)
        assert ours.bounds == pytest.approx(red.bounds, abs=0.01)


def test_a_killed_worker_costs_one_scene(capsys):
    def job(scene):
        if scene.name == "b":
            os._exit(9)
        print(scene)

    with pytest.raises(typer.Exit):
        for_each_scene(job, list(map(Path, "abcde")), "2", "Masking", "masked")
    printed, errors = capsys.readouterr()
    assert (sorted(printed.split()), "Work on b" in errors) == (list("acde"), True)


def test_outputs_never_collide():
    scenes = list(map(Path, ["a/x/s.h5", "b/x/s.h5", "a/x/s.nc", "a/x/S.h5", "x_s.h5", "t.h5"]))
    names = {path.name.lower() for path in output_paths(scenes, "out", ".nc").values()}
    assert (len(names), "t.nc" in names) == (len(scenes), True)


def test_a_scene_is_found_once(tmp_path):
    for name in ("a_MTL.txt", "a_MTL.xml", "a_B1.TIF", "b_MTL.json", "notes.txt"):
        (tmp_path / name).touch()
    found = scenes_and_outputs([tmp_path, tmp_path / "a_MTL.txt"], "out", ".nc")
    assert {s.name: o.name for s, o in found.items()} == {"a_MTL.txt": "a.nc", "b_MTL.json": "b.nc"}


def test_no_band_or_grid_file_is_overwritten(tmp_path):
    band, grid = tmp_path / f"{BUNDLE}_B9.TIF", tmp_path / "grid.h5"
    for path in (band, grid):
        path.touch()
        done = mcm("mask", "a_MTL.txt", "--method", "baseline", "--area", grid, "-o", path)
        assert "choose another name" in str(done.exception)


def test_a_scene_file_is_found_by_its_content(tmp_path):
    mask = xr.Dataset({"cloud_mask": (("y", "x"), [[1]]), "solar_zenith_angle": 40})
    scenes = {"own.nc", "MYD35_L2.A2019300.2030.061.2019301152011.nc"}
    mask.to_netcdf(tmp_path / "product.nc", engine="h5netcdf")
    for name in scenes:
        mask.assign(red=mask.cloud_mask).to_netcdf(tmp_path / name, engine="h5netcdf")
    assert {scene.name for scene in scenes_and_outputs([tmp_path], "out", ".nc")} == scenes


def test_a_lone_stack_shows_its_progress_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")

    def job(stack):
        list(progress_bar(range(7), "Masking", 7))

    for_each_scene(job, [Path("stack.nc")], "1", "Masking", "masked")
    assert "7/7" in capsys.readouterr().err
