"""A scene that does not suit a model or a method is refused, or masked with a note."""

import warnings

import numpy as np
import pytest
import xarray as xr

import maia_cloudmask as mcm
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.methods.clear_sky.file import write_clear_sky
from maia_cloudmask.methods.clear_sky.model import ClearSky
from maia_cloudmask.surface.file import join_surfaces, write_surface

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
AREA = {"centre": [34, -118], "size_km": [12, 12]}
GRID, YX = equal_area_grid(**AREA), ("y", "x")


def scene(time="2021-01-02T20:30", **changes):
    values = dict.fromkeys(["red", "green", "blue", "nir", "swir"], 0.1) | {"cirrus": 0.001}
    values |= {"solar_zenith_angle": 40.0, "solar_azimuth_angle": 150.0, "surface": 3, "snow": 0}
    values |= {"sensor_zenith_angle": 20.0, "sensor_azimuth_angle": 100.0, "bt_11": 290.0}
    return xr.Dataset(
        {name: (YX, np.full(GRID.shape, value)) for name, value in (values | changes).items()},
        {"latitude": (YX, GRID.latitude), "longitude": (YX, GRID.longitude)},
        {"time_coverage_start": time},
    )


def notes(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        mcm.mask_scene(*arguments, **options)
    return " ".join(str(each.message) for each in caught)


@pytest.fixture
def model(tmp_path):
    values = dict.fromkeys(["red", "blue", "nir", "cirrus", "svi", "height"], 0.05) | {"flags": 3}
    images = {name: np.full(GRID.shape, value, np.float32) for name, value in values.items()}
    bins = [(0, ClearSky(ClearSky.untrained().shapes, images=images))]
    write_clear_sky(
        tmp_path / "model.h5", bins, GRID, Provenance({"area": AREA, "model": "clear-sky"})
    )
    return tmp_path / "model.h5"


def test_clear_sky_says_what_it_did_without(model):
    assert notes(scene(), model) == notes(scene(), model, area="native") == ""
    assert "no history" in notes(scene("2021-07-01T20:30"), model)
    elsewhere = scene().assign_coords(latitude=(YX, GRID.latitude + 1))
    assert "no history" in notes(elsewhere, model, area="native")
    assert "taken to lie on the area" in notes(scene().reset_coords(drop=True), model)
    assert "without cirrus" in notes(scene(cirrus=np.nan), model)
    assert "min_tests 2" in notes(scene(), model, min_tests=2)


def test_a_map_follows_a_native_scene_that_is_upside_down(tmp_path):
    codes = np.full(GRID.shape, 2)
    codes[:3] = 0  # water in the north
    write_surface(tmp_path / "part.h5", 0, codes, Provenance())
    join_surfaces(tmp_path / "surface.h5", [tmp_path / "part.h5"], GRID)
    given = "baseline", tmp_path / "surface.h5"
    assert notes(scene(), *given, area="native") == ""
    product = mcm.mask_scene(scene().isel(y=slice(None, None, -1)), *given, area="native")
    np.testing.assert_array_equal(product.scene_id != 0, codes[::-1] == 0)
    with pytest.raises(mcm.InputError, match="another area"):
        mcm.mask_scene(
            scene().assign_coords(latitude=(YX, GRID.latitude + 1)), *given, area="native"
        )


def test_what_a_scene_file_cannot_hold_is_named():
    assert notes(scene(), "hycma") == ""
    assert "3.9 and 6.7 um" in notes(scene(solar_zenith_angle=120.0), "hycma")
    assert "3.9 and 6.7 um" in notes(scene(), "mod35-tests")
    assert "no RDQI" in notes(scene(), "baseline", max_rdqi=2)
