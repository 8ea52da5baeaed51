"""Our GeoTIFFs lie where their scenes do, and reprojecting them invents no class."""

import shutil
import subprocess

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray as xr
from typer.testing import CliRunner

from maia_cloudmask.cli.main import app
from maia_cloudmask.containers.geotiff import read_first_band

pytestmark = pytest.mark.filterwarnings(
    "ignore::PendingDeprecationWarning", "ignore::rasterio.errors.NodataShadowWarning"
)
ANGLES = [f"{who}_{angle}_angle" for who in ("solar", "sensor") for angle in ("zenith", "azimuth")]
CLOUD = np.random.default_rng(0).random((20, 30)) < 0.3
LATITUDE, EASTWARD = 35 - 0.009 * np.arange(20), 0.009 * np.arange(30)
needs_gdal = pytest.mark.skipif(not shutil.which("gdalwarp"), reason="needs GDAL's programs")


def mcm(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def scene(latitude=LATITUDE, longitude=EASTWARD - 118):
    image = ("lat", "lon"), np.where(CLOUD, 0.6, 0.04)
    return xr.Dataset(
        dict.fromkeys(["red", "green", "blue", "nir", "swir"], image) | dict.fromkeys(ANGLES, 30.0),
        {"latitude": ("lat", latitude), "longitude": ("lon", longitude)},
        {"time_coverage_start": "2021-01-27T20:30:00Z"},
    )


def masked(dataset, folder):
    dataset.to_netcdf(folder / "scene.nc", engine="h5netcdf")
    return mcm("mask", folder / "scene.nc", "--method", "baseline", "-o", folder / "mask.tif")


SCENES = {
    "north up": scene(),
    "south up": scene(LATITUDE[::-1]),
    "by columns": scene().transpose(),
    "0 to 360": scene(longitude=EASTWARD + 242),
    "across the date line": scene(longitude=(EASTWARD + 359.9) % 360 - 180),
    "30 m": scene(35 + (LATITUDE - 35) / 33, EASTWARD / 33 - 118),
}


@needs_gdal
@pytest.mark.parametrize("form", SCENES)
def test_gdal_finds_each_pixel_of_a_scene_in_degrees(form, tmp_path):
    given = SCENES[form]
    assert masked(given, tmp_path).exit_code == 0
    longitude, latitude = np.meshgrid((given.longitude + 180) % 360 - 180, given.latitude)
    local = f"+proj=laea +lat_0=35 +lon_0={longitude[0, 0]} +datum=WGS84"
    warp = ["gdalwarp", "-q", "-t_srs", local, "-ts", "300", "300", "mask.tif", "warped.tif"]
    subprocess.run(warp, check=True, cwd=tmp_path)
    found = subprocess.check_output(
        ["gdallocationinfo", "-valonly", "-wgs84", "-b", "1", tmp_path / "warped.tif"],
        input="".join(f"{x} {y}\n" for x, y in zip(longitude.flat, latitude.flat, strict=True)),
        text=True,
    )
    np.testing.assert_array_equal(np.array(found.split(), int).reshape(CLOUD.shape), ~CLOUD)


def test_uneven_latitudes_are_refused(tmp_path):
    done = masked(scene(LATITUDE + 1e-4 * np.arange(20) ** 2), tmp_path)
    assert "not on an even map grid" in done.output
    assert not (tmp_path / "mask.tif").exists()


def test_a_real_scene_in_degrees_keeps_its_positions(data, tmp_path):
    given = min((data / "los_angeles").glob("*.nc"))
    assert mcm("mask", given, "--method", "baseline", "-o", tmp_path / "m.tif").exit_code == 0
    with xr.open_dataset(given) as real, rioxarray.open_rasterio(tmp_path / "m.tif") as ours:
        assert ours.rio.crs.to_epsg() == 4326
        np.testing.assert_allclose(ours.x, real.longitude, rtol=0, atol=1e-5)
        np.testing.assert_allclose(ours.y, real.latitude, rtol=0, atol=1e-5)


def by_gdalwarp(source, target):
    subprocess.run(["gdalwarp", "-q", "-t_srs", "EPSG:3031", source, target], check=True)


def by_rioxarray(source, target):
    with rioxarray.open_rasterio(source) as opened:
        opened.rio.reproject("EPSG:3031").rio.to_raster(target)


@pytest.mark.parametrize("warp", [pytest.param(by_gdalwarp, marks=needs_gdal), by_rioxarray])
@pytest.mark.parametrize("command", [["hycma"], ["mask", "--method", "hycma"]], ids=" ".join)
def test_reprojecting_keeps_the_share_of_each_class_in_each_band(command, warp, data, tmp_path):
    given = data / "landsat" / "small" / "LC08_L1GT_089074_20220506_20220512_02_T2"
    assert mcm(*command, given, "-o", tmp_path / "mask.tif").exit_code == 0
    warp(tmp_path / "mask.tif", tmp_path / "warped.tif")
    with rasterio.open(tmp_path / "mask.tif") as ours, rasterio.open(tmp_path / "warped.tif") as to:
        assert not ours.read(masked=True).mask.any()
        for before, after in zip(ours.read(), to.read(masked=True), strict=True):
            assert after.mask.mean() > 0.2
            shares = [
                np.bincount(v, minlength=16) / v.size for v in (before.ravel(), after.compressed())
            ]
            np.testing.assert_allclose(*shares, atol=0.03)
    assert read_first_band(tmp_path / "warped.tif")[0, 0] == 3
