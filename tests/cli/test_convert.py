"""`mcm convert`, and the two calls on Datasets."""

import shutil

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from projects import SMALL, Project, fails, succeeds
from typer.testing import CliRunner

import maia_cloudmask as mcm
from maia_cloudmask.cli.main import app
from maia_cloudmask.sensors.landsat import bands as landsat_bands
from maia_cloudmask.sensors.landsat import scene as landsat_scene
from maia_cloudmask.sensors.landsat.quality import quality_fields
from maia_cloudmask.sensors.modis.names import RADIANCE
from maia_cloudmask.sensors.modis.scene import read_modis
from maia_cloudmask.sensors.scene_file.scene import read_scene_file
from maia_cloudmask.sensors.sensor import Request

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
L8 = "landsat/small/LC08_L1GT_089074_20220506_20220512_02_T2"


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output


def raster(folder, suffix):
    with rasterio.open(next(folder.glob(f"*_{suffix}.TIF"))) as file:
        return file.read(1)


def assert_same_masks(granule, folder, *area):
    run("convert", granule, "-o", folder / "scene.nc", *area)
    for source, name in ((granule, "direct.nc"), (folder / "scene.nc", "converted.nc")):
        run("mask", source, "--method", "baseline", "-o", folder / name, *area)
    direct, converted = (xr.load_dataset(folder / name) for name in ("direct.nc", "converted.nc"))
    assert {mcm.Mask.CLOUDY, mcm.Mask.CLEAR} <= set(np.unique(direct.cloud_mask))
    xr.testing.assert_equal(direct.drop_vars("mod35"), converted.drop_vars("label"))
    # MOD35's night, which trains nothing, begins a little before ours.
    lost = (direct.mod35 >= 0) & (converted.label < 0)
    assert (abs(direct.solar_zenith_angle.values[lost] - 85) < 0.2).all()
    assert (lost | (direct.mod35.clip(max=1) == converted.label)).all()
    assert converted.input_data == direct.input_data
    xr.testing.assert_identical(
        mcm.mask_scene(xr.load_dataset(folder / "scene.nc"), "baseline", area=(area or [None])[-1]),
        converted,
    )


@pytest.mark.parametrize("time", ["0110", "0130"])
def test_a_real_granule_keeps_its_mask_and_the_reasons_for_its_gaps(data, tmp_path, time):
    granule = next(data.glob(f"orbit/MAC021S0.A2007001.{time}.*"))
    assert_same_masks(granule, tmp_path)
    direct, converted = (
        read_modis(granule, Request()),
        read_scene_file(tmp_path / "scene.nc", Request()),
    )
    for name, status in direct.observables.status.items():
        np.testing.assert_array_equal(converted.observables.status[name], status)


def test_a_granule_keeps_its_mask_on_an_area(granule, tmp_path):
    assert_same_masks(granule[RADIANCE], tmp_path, "--area", "LosAngeles")


def test_a_folder_of_granules_is_converted(granule, tmp_path):
    run("convert", tmp_path, "-o", tmp_path / "scenes")
    assert [path.name for path in (tmp_path / "scenes").iterdir()] == ["2019011.1850.nc"]


def test_a_dataset_is_masked_as_its_granule_by_trained_methods(archive, granule, tmp_path):
    project = Project(tmp_path / "run", SMALL, granules=[str(archive)])
    project.run("results/Small/thresholds/published.h5")
    trained = project.area / "thresholds/published.h5"
    run(
        "mask",
        granule[RADIANCE],
        "--thresholds",
        trained,
        "--activation",
        9,
        "-o",
        tmp_path / "m.nc",
    )
    direct = xr.load_dataset(tmp_path / "m.nc").drop_vars("mod35")
    product = mcm.mask_scene(mcm.read_scene(granule[RADIANCE]), trained, activation=9)
    assert {mcm.Mask.CLOUDY, mcm.Mask.CLEAR} <= set(np.unique(direct.cloud_mask))
    xr.testing.assert_equal(product.drop_vars("label"), direct)


def test_landsat_follows_the_handbook_pixel_by_pixel(data):
    scene, quality = mcm.read_scene(data / L8), raster(data / L8, "QA_PIXEL")
    seen, zenith = np.isfinite(scene.red.values), raster(data / L8, "SZA") / 100
    assert seen.mean() > 0.5
    for name, band in {"blue": 2, "green": 3, "red": 4, "nir": 5, "swir": 6}.items():
        expected = (raster(data / L8, f"B{band}") * 2e-5 - 0.1) / np.cos(np.radians(zenith))
        both = np.isfinite(scene[name].values)
        assert both.sum() > 0.98 * seen.sum()
        np.testing.assert_allclose(scene[name].values[both], expected[both], atol=1e-6)
    for name, suffix in {
        "sensor_zenith": "VZA",
        "sensor_azimuth": "VAA",
        "solar_azimuth": "SAA",
    }.items():
        angle = scene[f"{name}_angle"].values[seen]
        np.testing.assert_allclose(angle, raster(data / L8, suffix)[seen] / 100, atol=1e-4)
    np.testing.assert_array_equal(scene.label, np.where(quality & 1, np.nan, quality & 8 == 0))
    assert scene.time_coverage_start.startswith("2022-05-06T23:")
    with rasterio.open(next((data / L8).glob("*_B4.TIF"))) as file:
        place = pyproj.Proj(file.crs)(*file.xy(7, 31), inverse=True)
    assert (scene.longitude.values[7, 31], scene.latitude.values[7, 31]) == pytest.approx(place)


def test_the_open_sea_is_water_beneath_and_beside_cloud(data):
    surface = mcm.read_scene(data / L8).surface
    assert (surface == 0).sum() > 0.95 * surface.count()


def test_collection_1_has_its_own_bits_and_no_angles(data):
    with pytest.warns(UserWarning, match="the view is nadir"):
        scene = mcm.read_scene(data / "landsat/lc08")
    quality = raster(data / "landsat/lc08", "BQA")
    np.testing.assert_array_equal(scene.label, np.where(quality < 2, np.nan, quality & 16 == 0))
    assert (scene.snow.values[quality == 3744] == 1).all()  # USGS's value for clear snow
    assert (scene.snow.values[quality == 2720] == 0).all()
    assert 0 < scene.snow.mean() < 1


def test_the_surface_under_cloud_does_not_give_the_label_away():
    water, cloud, snow, land, fill = 21952, 22280, 30048, 21824, 1  # from USGS's table
    fields = quality_fields(np.array([[water, cloud, cloud, snow, land, fill]]), 2)
    assert fields["label"].tolist() == [[1, 0, 0, 1, 1, -1]]
    assert fields["surface_flags"].tolist() == [[0, 0, 3, 3, 3, -1]]
    assert fields["snow"].tolist() == [[0, 0, 1, 1, 0, -1]]
    assert list(quality_fields(np.array([[cloud]]), 2)) == ["label"]


def test_a_large_scene_is_thinned_across_strips(data, monkeypatch):
    whole = mcm.read_scene(data / L8)
    monkeypatch.setattr(landsat_bands, "_STRIP_ROWS", 7)
    monkeypatch.setattr(landsat_scene, "MAX_PIXELS", whole.red.size // 8)
    with pytest.warns(UserWarning, match="one row and column in 3"):
        thinned = mcm.read_scene(data / L8)
    xr.testing.assert_equal(thinned[["red", "label"]], whole[["red", "label"]].thin(3))
    with pytest.raises(mcm.InputError, match="step is 3 or more"):
        mcm.read_scene(data / L8, step=2)


def test_a_bad_input_does_not_stop_the_others(data, tmp_path):
    bundle, seventh = (next(data.glob(f"landsat/small/{n}*.tar")) for n in ("LC09", "LE07"))
    message = fails("convert", seventh, bundle, next((data / L8).glob("*MTL.txt")), "-o", tmp_path)
    assert f"{seventh} is from Landsat 7" in message
    assert {path.stem for path in tmp_path.iterdir()} == {bundle.stem, (data / L8).name}
    succeeds("mask", bundle, "--method", "baseline", "-o", tmp_path / "mask.nc")
    converted = mcm.mask_scene(xr.load_dataset(tmp_path / f"{bundle.stem}.nc"), "baseline")
    np.testing.assert_array_equal(
        xr.load_dataset(tmp_path / "mask.nc").cloud_mask, converted.cloud_mask
    )


def test_landsat_without_its_quality_band_has_no_label(data, tmp_path):
    folder = shutil.copytree(data / L8, tmp_path / "s", ignore=shutil.ignore_patterns("*QA_PIXEL*"))
    with pytest.warns(UserWarning, match="no label"):
        assert "label" not in mcm.read_scene(folder)
