"""Scene files as people write them give the clean file's result, or a message with the cause."""

import numpy as np
import pytest
import xarray as xr
from projects import SMALL, Project, succeeds

import maia_cloudmask as mcm
from maia_cloudmask.archive.scene_folders import scan_scenes
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.stages.ingest.scene_files import ingest_scene_files

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BANDS = ["red", "green", "blue", "nir", "swir", "cirrus"]
ANGLES = {
    "solar_zenith_angle": 40.0,
    "solar_azimuth_angle": 150.0,
    "sensor_zenith_angle": 20.0,
    "sensor_azimuth_angle": 100.0,
}
SHAPE, YX = (12, 9), ("y", "x")


def clean(time="2021-10-27T20:30:00Z"):
    random = np.random.default_rng(0)
    images = {band: random.integers(100, 4000, SHAPE) / 1e4 + 5e-5 for band in BANDS}
    images["red"][0, 0] = np.nan
    images |= {name: np.full(SHAPE, angle) for name, angle in ANGLES.items()}
    for name, codes in {"label": 2, "surface": 4, "snow": 2}.items():
        images[name] = random.integers(0, codes, SHAPE).astype(np.int8)
    latitude, longitude = 35 - np.arange(12) / 100, -118 + np.arange(9) / 100
    return xr.Dataset(
        {name: (YX, image) for name, image in images.items()},
        {"latitude": ("y", latitude), "longitude": ("x", longitude)},
        {"time_coverage_start": time, "label_source": "made up"},
    )


def read(dataset, folder, **options):
    dataset.to_netcdf(folder / "scene.nc", **({"engine": "h5netcdf"} | options))
    return mcm.read_scene(folder / "scene.nc")


def scaled(scene, names, factor, **attributes):
    return scene.assign({name: (scene[name] * factor).assign_attrs(attributes) for name in names})


def packed(scene):
    counts = np.rint(scene.red.fillna(3) / 5e-5).astype(np.uint16)  # fill only by its range
    return scene.assign(red=counts.assign_attrs(scale_factor=5e-5, valid_range=[0, 32767]))


def unwritten(scene):
    counts = np.rint(scene.red / 5e-5).fillna(65535).astype(np.uint16)
    return scene.assign(red=counts.assign_attrs(scale_factor=5e-5))


def reversed_label(scene, words="clear cloudy", values=(0, 1)):
    meanings = {"flag_values": values, "flag_meanings": words}
    return scene.assign(label=(1 - scene.label).assign_attrs(meanings))


SAME = {
    "percent": lambda s: scaled(s, BANDS, 100, units="%"),
    "radians": lambda s: scaled(s, ANGLES, np.pi / 180, units="radian"),
    "transposed": lambda s: s.assign(nir=s.nir.T, label=s.label.T),
    "time dimension": lambda s: s.expand_dims(time=1),
    "scalar angles": lambda s: s.assign(ANGLES),
    "2-D coordinates": lambda s: s.assign_coords(
        {name: (YX, s[name].broadcast_like(s.red).values) for name in ("latitude", "longitude")}
    ),
    "dimension coordinates": lambda s: s.swap_dims(y="latitude", x="longitude"),
    "lat and lon": lambda s: s.rename(latitude="lat", longitude="lon"),
    "packed": packed,
    "netCDF's default fill": unwritten,
    "reversed meanings": reversed_label,
    "meanings as a list": lambda s: reversed_label(s, ["clear", "cloudy"]),
    "meanings with commas": lambda s: reversed_label(s, "clear, cloudy", "0, 1"),
    "time zone": lambda s: s.assign_attrs(time_coverage_start="2021-10-27 13:30:12-07:00"),
}
REFUSED = {
    "in percent": lambda s: scaled(s, BANDS, 100),
    "too dark": lambda s: scaled(s, BANDS, 1, units="%"),
    "in radians": lambda s: scaled(s, ANGLES, np.pi / 180),
    "`red` in percent": lambda s: scaled(s, BANDS, 100).assign(solar_zenith_angle=82.0),
    "`solar_zenith_angle` in radians": lambda s: scaled(s, ["solar_zenith_angle"], np.pi / 180),
    "not in 1 or %": lambda s: scaled(s, ["nir"], 1, units="W m-2 sr-1 um-1"),
    "no variable `red`": lambda s: s.drop_vars("red"),
    "lacks sensor_zenith_angle": lambda s: s.drop_vars("sensor_zenith_angle"),
    "no attribute time_coverage_start": lambda s: s.drop_attrs(),
    "must be one image": lambda s: s.expand_dims(band=2),
    "has 1 for cloud in `label`": lambda s: reversed_label(s, "no_cloud cloud"),
    "has 1 for land in `surface`": lambda s: s.assign(
        surface=s.surface.clip(0, 1).assign_attrs(flag_meanings="ocean land")
    ),
    "has 3 in `label`": lambda s: s.assign(label=s.label * 3),
}


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_a_clean_file_is_read_as_written(tmp_path, engine):
    scene = read(clean(), tmp_path, engine=engine)
    for name, image in clean().data_vars.items():
        np.testing.assert_allclose(scene[name], image, rtol=1e-6)


@pytest.fixture(scope="module")
def from_a_clean_file(tmp_path_factory):
    scene = read(clean(), tmp_path_factory.mktemp("clean"))
    return scene, mcm.mask_scene(scene, "baseline")


@pytest.mark.parametrize("change", SAME.values(), ids=SAME)
def test_another_way_to_write_it_changes_nothing(tmp_path, from_a_clean_file, change):
    expected, product = from_a_clean_file
    scene = read(change(clean()), tmp_path)
    xr.testing.assert_allclose(scene, expected)
    assert scene.attrs == expected.attrs
    for decoded in (True, False):
        opened = xr.load_dataset(tmp_path / "scene.nc", decode_cf=decoded)
        masked = mcm.mask_scene(opened, "baseline")  # with the input's own dimensions
        assert set(masked.data_vars) == set(product.data_vars)
        for name, image in product.data_vars.items():
            np.testing.assert_allclose(masked[name].squeeze(), image, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("sun", "brf", "possible"),
    [(40, 6.5534, False), (40, 3.2767, False), (40, 2, True), (80, 4, True)],
)
def test_more_light_than_the_sun_gives_is_undeclared_fill(sun, brf, possible):
    scene = clean().assign(solar_zenith_angle=float(sun))
    for band in BANDS:
        scene[band][3, 3] = brf
    mask = mcm.mask_scene(scene, "baseline").cloud_mask[3, 3]
    assert (mask.item() in (Mask.CLOUDY, Mask.CLEAR)) == possible


def test_one_position_serves_for_all_pixels(tmp_path):
    scene = read(clean().assign_coords(latitude=35.0, longitude=-118.0), tmp_path)
    np.testing.assert_array_equal(scene.latitude, np.full(SHAPE, 35))


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_trusted_is_refused(tmp_path, cause):
    with pytest.raises(mcm.InputError, match=rf"scene\.nc .*{cause}"):
        read(REFUSED[cause](clean()), tmp_path)


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(mcm.InputError, match="upgrade"):
        read(read(clean(), tmp_path).assign_attrs(format_version=99), tmp_path)


def test_a_missing_band_never_gives_clear_or_cloudy():
    scene = clean().drop_vars(["blue", "snow"]).assign(surface=3)
    with pytest.warns(UserWarning, match="no blue band"):
        product = mcm.mask_scene(scene, "baseline")
    assert (product.cloud_mask == mcm.Mask.MISSING_DATA).all()


def test_the_baseline_is_its_three_rules(tmp_path):
    scene = clean()
    scene.to_netcdf(tmp_path / "in.nc")
    succeeds("mask", tmp_path / "in.nc", "--method", "baseline", "-o", tmp_path / "out.nc")
    changed = mcm.mask_scene(scene, "baseline", land_blue=0.3)
    for product, blue in ((xr.load_dataset(tmp_path / "out.nc"), 0.2), (changed, 0.3)):
        cloudy = xr.where(scene.surface == 0, scene.nir > 0.045, scene.blue > blue)
        ndsi = (scene.green - scene.swir) / (scene.green + scene.swir)
        cloudy = xr.where(scene.snow == 1, ndsi < 0.4, cloudy)
        expected = np.where(cloudy, mcm.Mask.CLOUDY, mcm.Mask.CLEAR)
        np.testing.assert_array_equal(product.cloud_mask, expected)


def entry_of(folder):
    archive = scan_scenes([str(folder)], range(2000, 2030), folder / "results", [])
    (entry,) = archive.entries
    return entry, archive.warnings


def test_of_two_files_with_one_time_the_larger_is_used(tmp_path):
    clean().isel(y=slice(5)).to_netcdf(tmp_path / "a.nc")
    clean().to_netcdf(tmp_path / "b.nc")
    entry, warnings = entry_of(tmp_path)
    record, scene = ingest_scene_files(entry, None)
    assert "the same time, 2021300.2030" in warnings[0]
    assert scene.fields["red"].shape == SHAPE
    assert f"Passed over: {tmp_path / 'a.nc'}" in record.reason


def test_a_gridded_area_needs_positions(tmp_path):
    scene = clean()
    target = Target(Grid(*(each.values for each in xr.broadcast(scene.latitude, scene.longitude))))
    scene.isel(y=slice(None, None, -1)).to_netcdf(tmp_path / "a.nc")
    _, placed = ingest_scene_files(entry_of(tmp_path)[0], target)
    np.testing.assert_allclose(placed.fields["nir"], scene.nir, rtol=1e-6)
    scene.drop_vars(["latitude", "longitude"]).to_netcdf(tmp_path / "a.nc")
    record, placed = ingest_scene_files(entry_of(tmp_path)[0], target)
    assert placed is None
    assert "no latitude and longitude" in record.reason


def test_the_workflow_lists_bad_files_and_heeds_years_only_if_set(tmp_path):
    (folder := tmp_path / "scenes").mkdir()
    clean().to_netcdf(folder / "good.nc")
    clean().drop_attrs().to_netcdf(folder / "undated.nc")
    scaled(clean("2021-10-28"), BANDS, 100).to_netcdf(folder / "percent.nc")
    whole = (folder / "good.nc").read_bytes()
    for name, content in {"cut": whole[: len(whole) // 2], "empty": b"", "page": b"<html>"}.items():
        (folder / f"{name}.nc").write_bytes(content)
    areas = [{"name": "Own", "native": True}]
    project = Project(tmp_path / "run", SMALL, scenes=[str(folder)], areas=areas)
    project.change(methods=["baseline"]).run("results/Own/granules.csv")
    listed = project.table("granules.csv").set_index("radiance_file")
    assert listed.status[str(folder / "good.nc")] == "used"
    causes = {"undated": "time_coverage_start", "percent": "in percent", "cut": "truncated"}
    for name, cause in (causes | {"empty": "is empty", "page": "not a netCDF"}).items():
        assert listed.status[str(folder / f"{name}.nc")] == "unreadable"
        assert cause in listed.reason[str(folder / f"{name}.nc")]
    assert "outside `years`" in project.change(years=[2002, 2019]).error("--dry-run")


def test_a_truncated_classic_file_is_refused(tmp_path):
    clean().to_netcdf(path := tmp_path / "scene.nc", engine="scipy")
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(mcm.InputError, match="truncated"):
        mcm.read_scene(path)


@pytest.mark.parametrize("day", [0, 400, "noon"])
def test_an_impossible_day_of_year_is_refused(day):
    with pytest.raises(mcm.InputError, match="day_of_year"):
        mcm.mask_scene(clean().drop_attrs().assign_attrs(day_of_year=day), "baseline")
