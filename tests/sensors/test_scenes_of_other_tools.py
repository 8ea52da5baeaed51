"""Scenes made by rioxarray, GDAL and Satpy themselves are read right, or the cause is named."""

import shutil
import subprocess
from datetime import datetime

import numpy as np
import pytest
import xarray as xr
from projects import succeeds
from pyproj import CRS, Transformer

import maia_cloudmask as mcm
from maia_cloudmask.sensors.scene_file.remarks import OFFSET
from maia_cloudmask.sensors.scene_file.scene import read_dataset, read_scene_file, read_stored
from maia_cloudmask.sensors.sensor import Request

pytestmark = pytest.mark.filterwarnings("ignore")
LAND = {"red": 0.05, "green": 0.07, "blue": 0.09, "nir": 0.25, "swir": 0.15, "cirrus": 0.002}
ANGLES = {
    "solar_zenith_angle": 65.0,
    "solar_azimuth_angle": 150.0,
    "sensor_zenith_angle": 20.0,
    "sensor_azimuth_angle": 100.0,
}
COS = np.cos(np.radians(65))
CLOUD = np.zeros((20, 30), bool)
CLOUD[2:7, 3:13] = True
X, Y, UTM = 400_500 + 1000.0 * np.arange(30), 3_799_500 - 1000.0 * np.arange(20), "EPSG:32611"


def small():
    images = {band: np.where(CLOUD, 0.45, brf) for band, brf in LAND.items()}
    images["cirrus"][CLOUD] = 0.004
    images |= {name: np.full(CLOUD.shape, angle) for name, angle in ANGLES.items()}
    return xr.Dataset(
        {name: (("y", "x"), image) for name, image in images.items()},
        attrs={"time_coverage_start": "2021-10-27T20:30:00Z"},
    )


def mapped(crs=UTM):
    pytest.importorskip("rioxarray")
    return small().assign_coords(x=X, y=Y).rio.write_crs(UTM).rio.reproject(crs)


def read(dataset):
    notes = []
    return read_dataset(dataset, Request(note=notes.append), "It"), " ".join(notes)


def cloudy(scene, **options):
    return mcm.mask_scene(scene, "baseline", **options).cloud_mask == mcm.Mask.CLOUDY


def assert_lies_at(grid, crs, x, y):
    longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(
        *np.meshgrid(x, y)
    )
    np.testing.assert_allclose(grid.latitude, latitude, atol=1e-5)
    np.testing.assert_allclose(grid.longitude, longitude, atol=1e-5)


@pytest.mark.parametrize("crs", [UTM, "EPSG:2229", "EPSG:4326"], ids=["m", "feet", "degrees"])
def test_rioxarray_s_projection_gives_the_position(tmp_path, crs):
    written = mapped(crs)
    written.to_netcdf(path := tmp_path / "scene.nc")
    forms = written, written * 1, written.transpose("x", "y"), xr.load_dataset(path)
    for scene in (read_scene_file(path, Request()), *(read(form)[0] for form in forms)):
        assert_lies_at(scene.grid, crs, written.x, written.y)
        assert CRS(scene.grid.projected.crs_wkt).equals(crs, ignore_axis_order=True)
        np.testing.assert_array_equal(scene.grid.projected.x, written.x)
        # Whatever the projection, the cloud's middle is at 408,000 E, 3,795,500 N in UTM.
        cloud = scene.brf["red"] > 0.4
        assert scene.grid.latitude[cloud].mean() == pytest.approx(34.2966, abs=0.005)
        assert scene.grid.longitude[cloud].mean() == pytest.approx(-117.9996, abs=0.005)
    converted = read(mcm.read_scene(path))[0]
    assert_lies_at(converted.grid, crs, written.x, written.y)


@pytest.mark.parametrize("crs", [UTM, "EPSG:2229", "EPSG:4326"], ids=["m", "feet", "degrees"])
@pytest.mark.parametrize("output", ["mask.tif", "mask.nc"])
def test_gdal_lays_the_mask_on_the_scene(tmp_path, crs, output):
    written = mapped(crs).sortby("y")
    written.to_netcdf(path := tmp_path / "scene.nc")
    succeeds("mask", path, "--method", "baseline", "-o", tmp_path / output)
    name = tmp_path / output if output == "mask.tif" else f"netcdf:{tmp_path / output}:cloud_mask"
    with pytest.importorskip("rioxarray").open_rasterio(name) as opened:
        mask = opened.isel(band=0).rio.reproject_match(written)
    np.testing.assert_array_equal(mask == mcm.Mask.CLOUDY, written.red > 0.4)


def test_a_projected_scene_can_be_put_on_an_area(tmp_path):
    mapped().sortby("y").to_netcdf(path := tmp_path / "scene.nc")
    placed = mcm.read_scene(path, area="LosAngeles")
    cloud = placed.red.values > 0.4
    assert cloud.sum() == pytest.approx(50, abs=8)
    assert placed.latitude.values[cloud].mean() == pytest.approx(34.2966, abs=0.01)


def test_other_ways_to_state_a_projection():
    by_earth_engine = small().assign_coords(x=X, y=Y).assign_attrs(crs=UTM).rename(x="X", y="Y")
    cf = {key: each for key, each in CRS(UTM).to_cf().items() if key != "crs_wkt"}
    in_km = small().assign_coords(
        x=("x", X / 1000, {"units": "km"}),
        y=("y", Y / 1000, {"units": "km"}),
        mapping=((), 0, cf | {"false_easting": 500.0}),
    )
    for written in (by_earth_engine.transpose("X", "Y"), in_km):
        assert_lies_at(read(written)[0].grid, UTM, X, Y)


def test_a_geostationary_imager_s_angles_give_the_position():
    """The worked example of the GOES-R product user's guide, volume 3, section 5.1.2.8."""
    mapping = {
        "grid_mapping_name": "geostationary",
        "perspective_point_height": 35786023.0,
        "semi_major_axis": 6378137.0,
        "semi_minor_axis": 6356752.31414,
        "longitude_of_projection_origin": -75.0,
        "sweep_angle_axis": "x",
    }
    x, y = np.linspace(-0.024052, 0.15, 30), np.linspace(0.095340, 0.09, 20)
    angles = {"x": ("x", x, {"units": "rad"}), "y": ("y", y, {"units": "rad"})}
    grid = read(small().assign_coords(angles | {"imager": ((), 0, mapping)}))[0].grid
    assert (grid.latitude[0, 0], grid.longitude[0, 0]) == pytest.approx((33.846162, -84.690932))
    assert np.isnan(grid.latitude[0, -1])


def test_a_projection_that_cannot_be_used_gives_no_position():
    scene, notes = read(small().assign_coords(x=X, y=Y).assign_attrs(crs="my own"))
    assert scene.grid is None
    assert "cannot be understood" in notes
    counted = small().assign_coords(x=np.arange(30), y=np.arange(20)).assign_attrs(crs=UTM)
    assert read(counted)[0].grid is None


def test_a_latitude_is_known_by_its_units():
    north, east = np.linspace(35, 34, 20), np.linspace(5, 6, 30)
    places = {
        "N": ("y", north, {"units": "degrees_north"}),
        "E": ("x", east, {"units": "degree_E"}),
    }
    assert_lies_at(read(small().assign_coords(places))[0].grid, 4326, east, north)


@pytest.mark.skipif(not shutil.which("gdal_translate"), reason="needs GDAL's programs")
@pytest.mark.parametrize("kind", ["NC", "NC4"])
def test_gdal_s_file_is_placed_once_its_bands_are_named(tmp_path, kind):
    written = mapped()
    written.rio.to_raster(tmp_path / "scene.tif")
    command = ["gdal_translate", "-q", "-of", "netCDF", "-co", f"FORMAT={kind}"]
    subprocess.run([*command, "scene.tif", "gdal.nc"], cwd=tmp_path, check=True)
    with pytest.raises(mcm.InputError, match=r"no variable `red` \(it holds Band1.*rename"):
        mcm.read_scene(tmp_path / "gdal.nc")
    names = {f"Band{number}": name for number, name in enumerate(written.data_vars, 1)}
    xr.load_dataset(tmp_path / "gdal.nc").rename(names).to_netcdf(path := tmp_path / "named.nc")
    scene = read_scene_file(path, Request())
    assert scene.name == "2021300.2030"
    assert_lies_at(scene.grid, UTM, X, Y[::-1])  # GDAL writes from the bottom up
    np.testing.assert_array_equal(scene.brf["red"] > 0.4, CLOUD[::-1])
    # On snow, the bright patch is as dark in the SWIR as snow is, and so it is clear.
    named = xr.load_dataset(path)
    named["swir"] = named.swir.where(named.red < 0.4, 0.05)
    snow = written.red.copy(data=CLOUD.astype("u1")).drop_attrs().rio.write_crs(UTM)
    snow.rio.write_nodata(255).rio.to_raster(tmp_path / "snow.tif")
    assert cloudy(named).sum() == 50
    assert cloudy(named, snow=tmp_path / "snow.tif").sum() == 0


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_a_file_with_names_of_its_own_lacks_red(tmp_path, engine):
    own = small()[["red", "nir"]].rename(red="B04", nir="B08")
    own.to_netcdf(tmp_path / "own.nc", engine=engine)
    with pytest.raises(mcm.InputError, match=r"no variable `red` \(it holds B04, B08\)"):
        mcm.read_scene(tmp_path / "own.nc")


def of_satpy(modifiers):
    satpy, pyresample = pytest.importorskip("satpy"), pytest.importorskip("pyresample")
    extent = (400_000, 3_780_000, 430_000, 3_800_000)
    area = pyresample.create_area_def("utm", UTM, shape=CLOUD.shape, area_extent=extent)
    start = datetime(2021, 10, 27, 20, 30)
    common = {"area": area, "start_time": start, "end_time": start}
    common["coordinates"] = ("longitude", "latitude")
    band = {"units": "%", "calibration": "reflectance", "modifiers": modifiers}
    scene = satpy.Scene()
    for name, image in small().data_vars.items():
        stated = band if name in LAND else {"units": "degrees"}
        factor = 1 if name in ANGLES else 100 if modifiers else 100 * COS
        scene[name.replace("sensor", "satellite")] = (
            (image * factor).chunk().assign_attrs(common | stated)
        )
    return scene


@pytest.mark.parametrize("modifiers", [(), ("sunz_corrected",)])
def test_satpy_s_arrays_and_its_cf_file(tmp_path, modifiers):
    made = of_satpy(modifiers)
    made.save_datasets(writer="cf", filename=str(tmp_path / "satpy.nc"))
    arrays = xr.Dataset({each.attrs["name"]: each for each in made})
    for written in (arrays, made.to_xarray(), xr.load_dataset(tmp_path / "satpy.nc")):
        scene, notes = read(written)
        assert scene.name == "2021300.2030"
        assert_lies_at(scene.grid, UTM, X, Y)
        assert ("may not be divided by cos(SZA)" in notes) == (not modifiers)
        if modifiers:
            np.testing.assert_array_equal(cloudy(written), CLOUD)
    stored, notes = read_stored(tmp_path / "satpy.nc")
    assert stored.name == "2021300.2030"
    assert any("sunz_corrected" in note for note in notes) == (not modifiers)


def test_real_viirs_from_satpy_is_read(data):
    satpy = pytest.importorskip("satpy")
    real = satpy.Scene(list(map(str, (data / "viirs").glob("*.nc"))), "viirs_vgac_l1c_nc")
    names = {"red": "M05", "nir": "M07", "lat": "latitude", "lon": "longitude"} | dict(
        zip(ANGLES, ("sza", "azn", "vza", "azi"), strict=True)
    )
    real.load(list(names.values()))
    scene, notes = read(xr.Dataset({ours: real[theirs] for ours, theirs in names.items()}))
    assert scene.name == "2018305.1042"
    known = np.isfinite(scene.brf["red"])
    assert known.mean() > 0.9
    np.testing.assert_allclose(scene.brf["red"][known], real["M05"].values[known] / 100, rtol=1e-6)
    np.testing.assert_allclose(scene.grid.latitude, real["latitude"], atol=1e-4)
    assert "cos(SZA)" in notes


def test_reflectance_is_a_unit():
    written = small()
    written["red"].attrs["units"] = "reflectance"
    np.testing.assert_allclose(read(written)[0].brf["red"], small().red, rtol=1e-6)


def packed_file(path, factor=1, **attributes):
    """Its first pixel is beyond the range."""
    written = small()
    for band in LAND:
        counts = np.rint(written[band] * factor / 1e-4).astype("i2")
        counts[0, 0] = 16_000
        written[band] = counts.assign_attrs(scale_factor=1e-4, **attributes)
    written.to_netcdf(path)
    return path


@pytest.mark.parametrize(
    "stated",
    [
        {"valid_range": np.int16([1, 12_000])},
        {"valid_range": [1.0, 12_000.0]},
        {"valid_range": [0.0, 1.2]},
        {"valid_range": np.float32([0.002, 0.45])},
        {"valid_range": [0, 1]},
        {"valid_min": 0.0, "valid_max": 1.2},
        {"valid_range": "{1,12000}"},
    ],
    ids=str,
)
def test_a_valid_range_may_be_packed_or_not(tmp_path, stated):
    path = packed_file(tmp_path / "scene.nc", **stated)
    for scene in (read_scene_file(path, Request()), read(xr.load_dataset(path))[0]):
        for band in LAND:
            expected = small()[band].values
            expected[0, 0] = np.nan
            np.testing.assert_allclose(scene.brf[band], expected, rtol=1e-6)


@pytest.mark.parametrize(
    "stated", [{"valid_range": np.int16([1, 3000])}, {"valid_min": 1}], ids=str
)
@pytest.mark.parametrize("in_place", [False, True])
def test_arithmetic_outdates_a_packed_range(tmp_path, stated, in_place):
    written = xr.load_dataset(packed_file(tmp_path / "scene.nc", COS, **stated))
    for band in LAND:
        written[band][0, 0] = written[band][0, 1]
        if in_place:
            written[band].values /= COS
        else:
            written[band] = (written[band] / COS).assign_attrs(stated)
    written.to_netcdf(tmp_path / "divided.nc")
    np.testing.assert_allclose(read(written)[0].brf["red"], small().red, atol=2e-4)
    if not in_place:
        saved = read_scene_file(tmp_path / "divided.nc", Request())
        np.testing.assert_allclose(saved.brf["red"], small().red, atol=2e-4)


def test_the_range_of_plain_numbers_holds():
    written = small()
    written["red"].attrs["valid_range"] = [0, 0.4]
    np.testing.assert_array_equal(np.isnan(read(written)[0].brf["red"]), CLOUD)


def test_the_signed_bytes_of_netcdf_3_may_stand_for_unsigned_ones():
    counts = np.rint(small().red / 0.0025).astype("u1").astype("i1")
    stated = {"scale_factor": 0.0025, "_Unsigned": "true", "valid_range": np.int16([0, 255])}
    scene = read(small().assign(red=counts.assign_attrs(stated)))[0]
    np.testing.assert_allclose(scene.brf["red"], small().red, rtol=1e-6)


def changed(scene, change, **attributes):
    bands = [band for band in LAND if band in scene]
    return scene.assign({band: change(scene[band]).assign_attrs(attributes) for band in bands})


@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("units", ["", "%", "DN"])
def test_counts_are_called_counts(offset, units):
    counts = changed(small(), lambda brf: (brf * 1e4 + offset).astype("u2"), units=units)
    with pytest.raises(mcm.InputError, match=r"Convert counts.*\(count - 1000\) / 10000"):
        read(counts)


@pytest.mark.parametrize("fill", [999, 9999, 20_000, 65_535])
def test_much_undeclared_fill_is_not_taken_for_counts(fill):
    scene = read(changed(small(), lambda brf: brf.where(CLOUD, fill)))[0]
    np.testing.assert_array_equal(np.isfinite(scene.brf["red"]), CLOUD)


def test_an_offset_left_in_gets_a_note():
    assert OFFSET not in read(small())[1]
    assert OFFSET in read(changed(small(), lambda brf: brf + 0.1))[1]


def test_real_scenes_get_that_note_only_with_an_offset(data):
    noted = {}
    for path in [*data.glob("biome/*.nc"), *data.glob("los_angeles/*.nc")]:
        real = xr.load_dataset(path)
        assert OFFSET not in read(real)[1]
        raised = changed(real, lambda brf: brf + 0.1)
        noted.setdefault(path.parent.name, []).append(OFFSET in read(raised)[1])
    assert all(np.mean(each) > 0.5 for each in noted.values())
