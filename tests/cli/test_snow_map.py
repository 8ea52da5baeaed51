"""A snow map in any of its usual forms gives the mask of a scene that had that snow itself."""

import h5py
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from rasterio.transform import from_origin
from typer.testing import CliRunner

import maia_cloudmask as mcm
from maia_cloudmask.cli.main import app

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
YX = ("y", "x")
LATITUDE, LONGITUDE = 35 - np.arange(4) / 100, -118 + np.arange(3) / 100
SNOW = np.array([[1, 1, 0], [1, 0, 0], [0, np.nan, 0], [0, 0, 0]])
BYTES = np.nan_to_num(SNOW, nan=200).astype(np.uint8)
# The ground is white but dark at 1.6 um: clear if it is snow, and else too bright.
EXPECTED = np.nan_to_num(SNOW, nan=mcm.Mask.MISSING_DATA)
PLACED = xr.DataArray(SNOW, {"lat": LATITUDE, "lon": LONGITUDE}, name="snow_cover")


def scene():
    values = dict.fromkeys(["red", "green", "blue", "nir"], 0.7) | {"swir": 0.05, "cirrus": 0.001}
    values |= {"solar_zenith_angle": 40.0, "solar_azimuth_angle": 150.0, "surface": 3}
    values |= {"sensor_zenith_angle": 20.0, "sensor_azimuth_angle": 100.0}
    return xr.Dataset(
        {name: (YX, np.full(SNOW.shape, value)) for name, value in values.items()},
        {"latitude": ("y", LATITUDE), "longitude": ("x", LONGITUDE)},
        {"time_coverage_start": "2021-01-27T20:30:00Z"},
    )


def masked(snow):
    return mcm.mask_scene(scene(), "baseline", snow=snow).cloud_mask.values.squeeze()


def netcdf(array, engine="h5netcdf"):
    return lambda path: array.to_netcdf(path, engine=engine)


def plain_hdf5(path):
    with h5py.File(path, "w") as file:
        file["maps/height"], file["maps/Snow"] = BYTES, np.nan_to_num(SNOW, nan=-999)


def geotiff(path):
    """Twice as fine as the scene."""
    place = {"crs": "EPSG:4326", "transform": from_origin(-118.005, 35.005, 0.005, 0.005)}
    with rasterio.open(path, "w", "GTiff", 6, 8, 1, dtype="uint8", nodata=200, **place) as file:
        file.write(BYTES.repeat(2, 0).repeat(2, 1), 1)


def geotiff_with_mask(path):
    place = {"crs": "EPSG:4326", "transform": from_origin(-118.005, 35.005, 0.01, 0.01)}
    with rasterio.open(path, "w", "GTiff", 3, 4, 1, dtype="uint8", **place) as file:
        file.write(BYTES % 2, 1)
        file.write_mask(np.isfinite(SNOW))


def mercator(path):
    crs = pyproj.CRS("EPSG:3857")
    x, y = pyproj.Proj(crs)(*np.meshgrid(LONGITUDE, LATITUDE))
    snow = xr.DataArray(SNOW, {"y": y[:, 0], "x": x[0]}, attrs={"grid_mapping": "crs"})
    netcdf(xr.Dataset({"snow": snow[::-1], "crs": ((), 0, crs.to_cf())}))(path)


FLAGS = {"flag_values": [2, 1, 9], "flag_meanings": "snow_free_land sea_ice cloud"}
FORMS = {
    "hdf5": plain_hdf5,
    "geotiff": geotiff,
    "geotiff with a mask band": geotiff_with_mask,
    "meanings alone": netcdf((1 - PLACED).assign_attrs(flag_meanings="snow no_snow")),
    "projected": mercator,
    "netcdf 3": netcdf(PLACED, "scipy"),
    "south up, transposed": netcdf(PLACED[::-1].T),
    "0 to 360, with time": netcdf(PLACED.assign_coords(lon=LONGITUDE + 360).expand_dims("time")),
    "named codes": netcdf((2 - PLACED).fillna(9).assign_attrs(FLAGS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_mask(form, tmp_path):
    FORMS[form](tmp_path / "map")
    np.testing.assert_array_equal(masked(tmp_path / "map"), EXPECTED)


def test_arrays_will_do_and_what_they_do_not_reach_is_unclassified():
    np.testing.assert_array_equal(masked(np.ma.masked_equal(BYTES, 200)), EXPECTED)
    with pytest.warns(UserWarning, match="leaves 6 pixels"):
        np.testing.assert_array_equal(masked(PLACED[:2]), [*EXPECTED[:2], [3] * 3, [3] * 3])


def test_a_map_across_the_date_line_ends_at_its_edges():
    across = PLACED.assign_coords(lon=[179.99, -180, -179.99])
    shifted = scene().assign_coords(longitude=("x", [179.98, 179.99, -180]))
    mask = mcm.mask_scene(shifted, "baseline", snow=across).cloud_mask
    np.testing.assert_array_equal(mask, np.c_[[mcm.Mask.MISSING_DATA] * 4, EXPECTED[:, :2]])


def test_the_command_takes_a_named_variable_and_does_not_overwrite_the_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    netcdf(scene())("scene.nc")
    netcdf(xr.Dataset({"monday": 1 - PLACED, "tuesday": PLACED}))("maps.nc")

    def run(rest):
        return CliRunner().invoke(app, f"mask scene.nc --method baseline --snow {rest}")

    assert "monday, tuesday" in str(run("maps.nc -o mask.nc").exception)
    assert "an input" in str(run("maps.nc:tuesday -o maps.nc").exception)
    assert "counts as snow" not in run("maps.nc:tuesday -o mask.nc").output
    mask = xr.load_dataset("mask.nc", engine="h5netcdf").cloud_mask.squeeze()
    np.testing.assert_array_equal(mask, EXPECTED)


ELSEWHERE = {"lat": (YX, np.full(SNOW.shape, 36.0)), "lon": (YX, np.full(SNOW.shape, -118.0))}


@pytest.mark.parametrize(
    ("snow", "message"),
    [
        (SNOW * 80, "holds 80"),
        (SNOW.T, "has shape"),
        (PLACED.assign_coords(lat=LATITUDE + 5), "covers none"),
        (xr.DataArray(SNOW, ELSEWHERE, YX), "km away"),
        (__file__, "not a GeoTIFF, netCDF or HDF5"),
    ],
)
def test_a_map_that_could_be_misread_is_refused(snow, message):
    with pytest.raises(mcm.InputError, match=message):
        masked(snow)
