"""MAIA's own products as grids. The file is made up, with the header of a simulated Level 2 one."""

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from typer.testing import CliRunner

from maia_cloudmask.cli.main import app
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.sources import named_grid
from maia_cloudmask.settings.schema import Area
from maia_cloudmask.store.grid_file import grid_of

ALBERS = {
    "grid_mapping_name": "albers_conical_equal_area",
    "standard_parallel": [33.3, 37.3],
    "latitude_of_projection_origin": 35.3,
    "longitude_of_central_meridian": -118.6,
    "false_easting": 0.0,
    "false_northing": 0.0,
}
TO_MAP = pyproj.Proj("+proj=aea +lat_0=35.3 +lat_1=33.3 +lat_2=37.3 +lon_0=-118.6 +datum=WGS84")


def product(path, size=(352, 420), order=("X_Dim", "Y_Dim"), mapping=ALBERS, hole=False):
    x, y = (1000 * (np.arange(n) - (n - 1) / 2) for n in size)
    longitude, latitude = TO_MAP(*np.meshgrid(x, -y, indexing="ij"), inverse=True)
    if hole:
        latitude[0, 0] = -999
    root = {"Albers_Equal_Area": ((), 0, mapping)} if mapping else {}
    xr.Dataset(root, {"X_Dim": x + 125, "Y_Dim": -y - 125}).to_netcdf(path, engine="h5netcdf")
    position = {"Latitude": latitude, "Longitude": longitude}
    group = xr.Dataset({k: (("X_Dim", "Y_Dim"), v.astype("f4")) for k, v in position.items()})
    group.transpose(*order).to_netcdf(path, "a", group="Geometric_Parameters", engine="h5netcdf")
    return str(path)


@pytest.mark.parametrize("size", [(352, 420), (40, 40)])
@pytest.mark.parametrize("order", [("X_Dim", "Y_Dim"), ("Y_Dim", "X_Dim")])
def test_it_is_our_own_grid_of_that_size(tmp_path, size, order):
    theirs = grid_of(Area(name="Maia", grid_file=product(tmp_path / "a.nc", size, order)).region())
    ours = grid_of(Area(name="LosAngeles", centre=(35.3, -118.6), size_km=size).region())
    assert theirs.shape == size[::-1]
    assert theirs.farthest_km(ours) < 0.001
    np.testing.assert_allclose(theirs.projected.x, ours.projected.x, atol=1)
    np.testing.assert_allclose(theirs.projected.y, ours.projected.y, atol=1)


@pytest.mark.parametrize(
    "mapping",
    [None, {"grid_mapping_name": "unheard of"}, ALBERS | {"longitude_of_central_meridian": -96.0}],
)
def test_a_projection_that_does_not_fit_the_positions_is_dropped(tmp_path, mapping):
    grid = named_grid(product(tmp_path / "a.nc", (30, 40), mapping=mapping))
    assert (grid.shape, grid.projected) == ((40, 30), None)


def test_fill_is_no_position(tmp_path):
    with pytest.raises(InputError, match=r"a\.nc has cells without a valid latitude"):
        named_grid(product(tmp_path / "a.nc", (30, 40), hole=True))


def test_a_geotiff_on_it_has_the_cloud_where_the_scene_had_it(tmp_path):
    latitude, longitude = 35.6 - 0.009 * np.arange(70), -118.9 + 0.009 * np.arange(70)
    cloud = (latitude[:, None] > 35.4) & (longitude < -118.65)
    bands = dict.fromkeys(["red", "green", "blue", "nir", "swir"], np.where(cloud, 0.6, 0.04))
    angles = [f"{by}_{of}_angle" for by in ("solar", "sensor") for of in ("zenith", "azimuth")]
    xr.Dataset(
        {name: (("lat", "lon"), image) for name, image in bands.items()}
        | dict.fromkeys(angles, 30.0),
        {"latitude": ("lat", latitude), "longitude": ("lon", longitude)},
        {"time_coverage_start": "2021-01-27T20:30:00Z"},
    ).to_netcdf(tmp_path / "scene.nc", engine="h5netcdf")
    area, output = product(tmp_path / "a.nc", (30, 40)), str(tmp_path / "mask.tif")
    command = ["mask", str(tmp_path / "scene.nc"), "--method", "baseline", "--area", area]
    assert CliRunner().invoke(app, [*command, "-o", output]).exit_code == 0
    places = TO_MAP([-118.7, -118.5, -118.7], [35.45, 35.45, 35.2])
    with rasterio.open(output) as file:
        assert tuple(file.bounds) == pytest.approx((-15000, -20000, 15000, 20000), abs=1)
        assert [each[0] for each in file.sample(zip(*places, strict=True))] == [0, 1, 1]
