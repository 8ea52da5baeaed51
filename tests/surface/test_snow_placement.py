"""Snow maps, as the field's tools write them, land on the right pixels."""

import shutil
import subprocess
import warnings

import numpy as np
import pyproj
import pytest
import rioxarray
import xarray as xr

import maia_cloudmask as mcm
from maia_cloudmask.core.grids.grid import Grid, Projected
from maia_cloudmask.core.grids.own_axes import OwnAxes
from maia_cloudmask.errors import InputError
from maia_cloudmask.surface.snow import read_snow_map

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
UTM = "EPSG:32611"
# Square and of 30 m, so that neither its shape nor its distance gives a wrong turn away.
X, Y = 400_015 + 30.0 * np.arange(6), 3_800_015 - 30.0 * np.arange(6)
SNOW = np.random.default_rng(0).integers(0, 2, (6, 6)).astype(float)
SNOW[1, 2] = np.nan
LONGITUDE, LATITUDE = pyproj.Proj(UTM)(*np.meshgrid(X, Y), inverse=True)
GRID = Grid(
    LATITUDE.astype("f4"), LONGITUDE.astype("f4"), Projected(pyproj.CRS(UTM).to_wkt(), X, Y)
)
BARE = xr.DataArray(SNOW, {"y": Y, "x": X}, name="cover")
PLACED = BARE.rio.write_crs(UTM)
# Warping may cut a little off the edge, so there is a margin.
WIDER = BARE.reindex(y=np.r_[Y[0] + 30, Y, Y[-1] - 30]).rio.write_crs(UTM)
BYTES = WIDER.fillna(200).astype("u1").rio.write_crs(UTM).rio.write_nodata(200)


def assert_lands(given, grid=GRID):
    np.testing.assert_array_equal(read_snow_map(given).on(SNOW.shape, grid), SNOW)


@pytest.mark.skipif(not shutil.which("gdal_translate"), reason="needs GDAL's programs")
@pytest.mark.parametrize(
    "command",
    [
        "gdal_translate -of netCDF",
        "gdal_translate -of netCDF -co FORMAT=NC4",
        "gdal_translate -of netCDF -co WRITE_LONLAT=YES",
        "gdal_translate -of netCDF -co WRITE_BOTTOMUP=NO -ot Float32",
        "gdal_translate -of netCDF -ot Int16 -scale 0 1 0 10000 -a_scale 0.0001",
        "gdal_translate -of GTiff -ot Int16 -scale 0 1 0 10000 -a_scale 0.0001",
        "gdal_translate -of COG",
        "gdalwarp -of netCDF -t_srs EPSG:4326 -ts 60 60",
        "gdalwarp -of netCDF -t_srs EPSG:2229 -ts 60 60",  # in feet
        "gdalwarp -of netCDF -t_srs ESRI:54008 -ts 90 90",  # sinusoidal
        "gdalwarp -of GTiff -t_srs EPSG:3857 -ts 60 60 -dstalpha",
    ],
)
def test_what_gdal_writes(command, tmp_path):
    BYTES.rio.to_raster(tmp_path / "snow.tif")
    made = tmp_path / ("made.nc" if "netCDF" in command else "made.tif")
    subprocess.run([*command.split(), "-q", tmp_path / "snow.tif", made], check=True)
    assert_lands(made)


def in_kilometres():
    axes = {name: (name, BARE[name].values / 1000, {"units": "km"}) for name in "xy"}
    return PLACED.assign_coords(axes)


def as_earth_engine(array, crs, **names):
    """Xee puts time first and x before y, and names the projection in an attribute."""
    plain = xr.DataArray(array.values, {"y": array.y.values, "x": array.x.values}, name="cover")
    turned = plain[::-1].T.rename(names).expand_dims(time=[np.datetime64("2021-01-27", "ns")])
    return turned.assign_attrs(crs=crs)


IN_DEGREES = WIDER.rio.reproject(4326, shape=(60, 60))
BY_CELL = xr.DataArray(
    SNOW, {"lat": (("row", "col"), LATITUDE), "lon": (("row", "col"), LONGITUDE)}, ("row", "col")
)
ARRAYS = {
    "rioxarray's": PLACED,
    "bytes with a band": BYTES.expand_dims(band=[1]),
    "bottom up, by columns": PLACED[::-1].T,
    "after arithmetic": (PLACED[::-1] > 0).where(PLACED.notnull()).drop_encoding(),
    "x and y in degrees": IN_DEGREES,
    "kilometres": in_kilometres(),
    "Earth Engine's, projected": as_earth_engine(BARE, UTM, x="X", y="Y"),
    "Earth Engine's, in degrees": as_earth_engine(IN_DEGREES, "EPSG:4326", x="lon", y="lat"),
    "no projection": BARE[::-1].T,
    "names alone": BARE.T.drop_vars(["x", "y"]),
    "2-D positions, bottom up": BY_CELL[::-1],
    "2-D positions, by columns": BY_CELL.T,
}


@pytest.mark.parametrize("form", ARRAYS)
def test_an_array_and_its_netcdf_file(form, tmp_path):
    assert_lands(ARRAYS[form])
    ARRAYS[form].to_netcdf(tmp_path / "snow.nc", engine="h5netcdf")
    assert_lands(tmp_path / "snow.nc")


@pytest.mark.parametrize("masked", [False, True])
def test_a_geotiff_opened_by_rioxarray_is_read_and_left_as_it_was(masked, tmp_path):
    BYTES[::-1].rio.to_raster(tmp_path / "snow.tif")
    with rioxarray.open_rasterio(tmp_path / "snow.tif", masked=masked) as opened:
        before = opened.copy()
        assert_lands(opened)
        assert opened.identical(before)
        assert opened.encoding == before.encoding


def test_packing_is_undone_and_the_bounds_of_time_are_no_map(tmp_path):
    held = PLACED.expand_dims("time").to_dataset().assign(time_bnds=(("time", "nv"), [[0, 1]]))
    packing = {"dtype": "i2", "scale_factor": 3e-4, "add_offset": 0.5, "_FillValue": -32768}
    held.cover.encoding |= packing
    held.to_netcdf(tmp_path / "snow.nc", engine="h5netcdf")
    assert_lands(tmp_path / "snow.nc")


def test_a_geotiffs_codes_keep_their_meanings(tmp_path):
    flags = {"flag_values": [0, 1], "flag_meanings": "snow no_snow"}
    (1 - PLACED).assign_attrs(flags).rio.to_raster(tmp_path / "snow.tif")
    assert_lands(tmp_path / "snow.tif")


def test_a_shifted_map_is_not_taken_pixel_for_pixel():
    laid = read_snow_map(BARE.assign_coords(x=X + 60)).on(SNOW.shape, GRID)
    np.testing.assert_array_equal(laid, np.c_[np.full((6, 2), np.nan), SNOW[:, :4]])
    with pytest.raises(InputError, match=r"0\.06 km away"):
        read_snow_map(BY_CELL.assign_coords(lat=BY_CELL.lat + 0.00054)).on(SNOW.shape, GRID)


def test_without_a_position_names_and_coordinates_lay_the_map():
    snow = read_snow_map(BARE[:0:-1].T.rename(y="line", x="sample"))
    laid = snow.on(SNOW.shape, None, OwnAxes({"line": Y, "sample": None}))
    np.testing.assert_array_equal(laid, np.r_[np.full((1, 6), np.nan), SNOW[1:]])


def test_one_grid_is_laid_once_and_another_anew():
    snow = read_snow_map(PLACED)
    assert snow.on(SNOW.shape, GRID) is snow.on(SNOW.shape, GRID)
    flipped = Grid(LATITUDE[::-1], LONGITUDE[::-1])
    np.testing.assert_array_equal(snow.on(SNOW.shape, flipped), SNOW[::-1])


@pytest.mark.skipif(not shutil.which("gdal_translate"), reason="needs GDAL's programs")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_geotiff_fits_a_scene_that_gdal_wrote_from_the_bottom_up(tmp_path):
    """Snow is white but dark at 1.6 um, so it is cloud wherever the map misses it."""
    snow = PLACED.fillna(0).rio.write_crs(UTM)
    snow.rio.to_raster(tmp_path / "snow.tif")
    translate = ["gdal_translate", "-q", "-of", "netCDF", "snow.tif", "scene.nc"]
    subprocess.run(translate, check=True, cwd=tmp_path)
    scene = xr.load_dataset(tmp_path / "scene.nc").rename(Band1="red")
    scene["red"] = scene.red.copy(data=np.where(scene.red == 1, 0.7, 0.04))
    scene = scene.assign(green=scene.red, blue=scene.red, nir=scene.red, swir=scene.red * 0 + 0.03)
    for who in ("solar", "sensor"):
        scene[f"{who}_zenith_angle"], scene[f"{who}_azimuth_angle"] = 30.0, 100.0
    scene.attrs["time_coverage_start"] = "2021-01-27T20:30:00Z"
    assert scene.y[0] < scene.y[-1]
    assert (mcm.mask_scene(scene, "baseline").cloud_mask == mcm.Mask.CLOUDY).sum() == snow.sum()
    mask = mcm.mask_scene(scene, "baseline", snow=tmp_path / "snow.tif").cloud_mask
    assert (mask == mcm.Mask.CLEAR).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("order", ["yx", "xy"])
def test_a_scene_with_no_position_takes_a_map_by_its_own_axes(order, tmp_path):
    snow = BARE.fillna(0).transpose(*order)
    white = xr.where(snow == 1, 0.7, 0.04)
    bands = dict.fromkeys(["red", "green", "blue", "nir"], white) | {"swir": white * 0 + 0.03}
    scene = xr.Dataset(bands, attrs={"time_coverage_start": "2021-01-27T20:30:00Z"})
    for who in ("solar", "sensor"):
        scene[f"{who}_zenith_angle"], scene[f"{who}_azimuth_angle"] = 30.0, 100.0
    PLACED.fillna(0).sortby("y").rio.write_crs(UTM).rio.to_raster(tmp_path / "snow.tif")
    for given in (snow.values, snow.T, snow.sortby("y"), tmp_path / "snow.tif"):
        assert (mcm.mask_scene(scene, "baseline", snow=given).cloud_mask == mcm.Mask.CLEAR).all()


@pytest.mark.parametrize(("dropped", "noted"), [([], False), (["x"], True), (["x", "y"], True)])
def test_pixel_for_pixel_is_said_only_of_a_map_that_x_and_y_did_not_lay(dropped, noted):
    bands = dict.fromkeys(["red", "green", "blue", "nir", "swir"], xr.full_like(BARE, 0.04))
    scene = xr.Dataset(bands, attrs={"time_coverage_start": "2021-01-27T20:30:00Z"})
    for who in ("solar", "sensor"):
        scene[f"{who}_zenith_angle"], scene[f"{who}_azimuth_angle"] = 30.0, 100.0
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        mcm.mask_scene(scene.drop_vars(dropped), "baseline", snow=PLACED.rio.write_crs(UTM))
    assert any("pixel for pixel" in str(note.message) for note in notes) == noted
