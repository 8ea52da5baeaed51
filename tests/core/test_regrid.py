import numpy as np
import pandas as pd
import pyproj
import pytest
from hdf_edits import read_hdf4, rewrite_hdf4
from pyresample import geometry, kd_tree
from scipy.ndimage import binary_fill_holes

from maia_cloudmask.core.grids.grid import area_projection, equal_area_grid
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.sensors.modis.granule import Granule, read_granule
from maia_cloudmask.settings.target_areas import TARGET_AREAS
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import overpasses

ELLIPSOID = pyproj.Geod(ellps="WGS84")


def test_los_angeles_check_point():
    position = area_projection(*TARGET_AREAS["LosAngeles"])(-175500, 209500, inverse=True)
    assert position == pytest.approx((-120.57638, 37.171444), abs=1e-5)


def test_built_in_areas_match_jpls_outlines(data):
    published = pd.read_csv(data / "target_areas.csv")
    assert {name.partition("-")[2] for name in published.target} == set(TARGET_AREAS)
    for area in published.itertuples():
        centre = TARGET_AREAS[area.target.partition("-")[2]]
        assert centre == (area.center_lat, area.center_lon)
        grid = equal_area_grid(centre, (360, 480))
        assert grid.latitude.max() == pytest.approx(area.outline_north, abs=0.02)
        assert grid.longitude.min() == pytest.approx(area.outline_west, abs=0.02)


@pytest.mark.parametrize("centre", [(0, 30), (0.005, 30), (0.02, 0), (-17, 180), (80, -179.9)])
def test_cells_are_a_kilometre_with_north_up(centre):
    grid = equal_area_grid(centre, (31, 41))
    latitude, longitude = grid.latitude, grid.longitude
    assert ELLIPSOID.inv(longitude[20, 15], latitude[20, 15], centre[1], centre[0])[2] < 1
    east = ELLIPSOID.inv(longitude[20, 15], latitude[20, 15], longitude[20, 16], latitude[20, 16])
    south = ELLIPSOID.inv(longitude[20, 15], latitude[20, 15], longitude[21, 15], latitude[21, 15])
    assert (east[0], east[2], abs(south[0]), south[2]) == pytest.approx((90, 1e3, 180, 1e3), 2e-3)


@pytest.mark.parametrize("scene", ["299.2125", "299.2130", "302.2200", "304.2145", "305.2050"])
def test_real_swaths_match_pyresample_and_leave_no_holes(data, scene):
    path = next(data.glob(f"geolocation/MYD03.A2019{scene}*"))
    latitude, longitude = read_hdf4(path, "Latitude"), read_hdf4(path, "Longitude")
    grid = equal_area_grid(TARGET_AREAS["LosAngeles"], (300, 400))
    ours = Target(grid).nearest(latitude, longitude)
    theirs = kd_tree.resample_nearest(
        geometry.SwathDefinition(longitude.astype(float), latitude.astype(float)),
        np.arange(latitude.size).reshape(latitude.shape),
        geometry.SwathDefinition(grid.longitude, grid.latitude),
        radius_of_influence=2700,
        fill_value=-1,
        reduce_data=False,
    )
    covered = theirs >= 0
    assert covered.sum() > 5000
    assert (ours == theirs)[covered | (ours >= 0)].mean() > 0.995
    assert np.array_equal(binary_fill_holes(ours >= 0), ours >= 0)


@pytest.mark.parametrize(
    ("centre", "offset"),
    [((0, 30), 0), ((-17, 180), 1080), ((35.3, -118.6), -1090), ((75, 9), 600)],
)
def test_reading_a_window_equals_reading_everything(tmp_path, centre, offset):
    overpass = overpasses(2019, 21, centre[1], "terra")[1]._replace(track_offset_km=offset)
    files = simulate_granule(tmp_path, overpass, centre, (250, 250))
    granule, target = (
        Granule(overpass.scene, "terra", files),
        Target(equal_area_grid(centre, (60, 50))),
    )
    windowed = read_granule(granule, target, ("geometry", "solar"))
    rewrite_hdf4(files["radiance"], drop=["Latitude"])
    whole = read_granule(granule, target, ("geometry", "solar"))
    assert np.array_equal(windowed.bands["1"].counts, whole.bands["1"].counts)
    assert (windowed.fields["view_zenith"] >= 0).mean() > 0.75  # a scan may be lost
