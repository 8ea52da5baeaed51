"""`mcm convert --reader` and `read_scene(reader=)`."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pyproj
import pytest
import satpy
import satpy_files as made_up
import xarray as xr
from hdf_edits import read_hdf4, rewrite_hdf4
from projects import ROOT
from PythonicDISORT import pydisort, subroutines
from satpy_files import CLOUD, SEA, abi_l1b, brf, viirs_l1b
from typer.testing import CliRunner

import maia_cloudmask as mcm
from maia_cloudmask.cli.main import app
from maia_cloudmask.sensors.modis.names import RADIANCE
from maia_cloudmask.sensors.satpy import bands, images, window
from maia_cloudmask.sensors.satpy.library import named_reader
from maia_cloudmask.sensors.satpy.readers import HABITS
from maia_cloudmask.sensors.scene_file.form import ANGLE_NAMES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
L8 = "landsat/small/LC08_L1GT_089074_20220506_20220512_02_T2"


def convert(*arguments):
    return CliRunner().invoke(app, ["convert", *map(str, arguments)], catch_exceptions=False)


def level_1(granule):
    return [path for path in granule.values() if "35_L2" not in path.name]


def test_viirs_is_divided_once_and_keeps_its_place_angles_and_time(tmp_path):
    with pytest.warns(UserWarning, match=r"red M05 \(0.672 um\), nir M07.* blue M02 \(0.445 um\)"):
        scene = mcm.read_scene(viirs_l1b(tmp_path), reader="viirs_l1b")
    for band in SEA:
        np.testing.assert_allclose(scene[band][1:], brf(band)[1:], atol=3e-5)
        assert scene[band][0, :4].isnull().all()
    for name, degrees in made_up.VIIRS_ANGLES.items():
        np.testing.assert_allclose(scene[f"{name}_angle"] % 360, degrees % 360)
    np.testing.assert_allclose(scene.bt_11, np.where(CLOUD, 250, 290))
    np.testing.assert_allclose(scene.bt_12, scene.bt_11 - 1)
    assert (scene.latitude[10, 0], scene.longitude[0, 10]) == pytest.approx((34.07, -118.22))
    assert scene.time_coverage_start.startswith("2021-10-27T20:30")
    assert scene.blue.wavelength == 0.445
    assert not {"surface", "snow", "label"} & set(scene)
    cloudy = mcm.mask_scene(scene, "baseline").cloud_mask == mcm.Mask.CLOUDY
    np.testing.assert_array_equal(cloudy, CLOUD)


def test_abi_is_averaged_to_2_km_with_computed_angles_and_no_green(tmp_path):
    with pytest.warns(UserWarning, match="No band is near 0.554 um, so `green` is absent"):
        scene = mcm.read_scene(abi_l1b(tmp_path), reader="abi_l1b")
    assert "green" not in scene
    for band in SEA.keys() - {"green"}:
        np.testing.assert_allclose(scene[band], brf(band), rtol=1e-3)
    x, _, longitude, latitude = made_up.abi_position()
    np.testing.assert_allclose(scene.latitude, latitude, atol=1e-4)
    np.testing.assert_allclose(scene.x, x * made_up.ABI_HEIGHT, atol=1)
    assert scene.crs.grid_mapping_name == "geostationary"
    # The triangle of the Earth's centre, the pixel and the satellite.
    azimuth, _, metres = pyproj.Geod(ellps="WGS84").inv(longitude[0, 0], latitude[0, 0], -137, 0)
    arc = metres / 6371e3
    zenith = np.degrees(np.arctan2(np.sin(arc), np.cos(arc) - 6371 / 42164))
    assert scene.sensor_zenith_angle[0, 0] == pytest.approx(zenith, abs=0.3)
    assert scene.sensor_azimuth_angle[0, 0] % 360 == pytest.approx(azimuth % 360, abs=0.3)


@pytest.mark.parametrize("write", [viirs_l1b, abi_l1b])
def test_steps_areas_and_the_limit_of_size(write, tmp_path, monkeypatch):
    files, reader = write(tmp_path), write.__name__
    whole = mcm.read_scene(files, reader=reader)
    xr.testing.assert_equal(
        mcm.read_scene(files, reader=reader, step=3).red.reset_coords(drop=True),
        whole.red[::3, ::3].reset_coords(drop=True),
    )
    with pytest.raises(mcm.InputError, match="No pixel falls in the area"):
        mcm.read_scene(files, reader=reader, area="Boston")

    monkeypatch.setattr(window, "MAX_PIXELS", 1100)
    with pytest.warns(UserWarning, match="one row and column in 2"):
        assert mcm.read_scene(files, reader=reader).red.shape == (16, 20)
    # A small area needs no thinning.
    corner = {name: whole[name][6:11, 8:13].values for name in ("latitude", "longitude")}
    grid = xr.Dataset({name.title(): (("row", "column"), each) for name, each in corner.items()})
    grid.to_netcdf(tmp_path / "grid.nc", group="Geolocation")
    placed = mcm.read_scene(files, reader=reader, area=tmp_path / "grid.nc", step=1)
    np.testing.assert_array_equal(placed.red, whole.red[6:11, 8:13])


def assert_same_scenes(theirs, ours, names, **tolerance):
    assert theirs.time_coverage_start == ours.time_coverage_start
    for name in names:
        known = np.isfinite(ours[name].values)
        assert known.mean() > 0.5
        np.testing.assert_allclose(
            theirs[name].values[known], ours[name].values[known], err_msg=name, **tolerance
        )


def test_modis_is_as_our_own_reader_gives_it(granule):
    theirs = mcm.read_scene(level_1(granule), reader="modis_l1b")
    ours = mcm.read_scene(granule[RADIANCE])
    assert_same_scenes(theirs, ours, [*SEA, *ANGLE_NAMES.values()], rtol=1e-5, atol=1e-5)
    assert_same_scenes(theirs, ours, ["bt_11", "bt_12", "latitude", "longitude"], atol=0.01)
    assert all(theirs[band].wavelength == ours[band].wavelength for band in SEA)


def test_saturated_cloud_is_kept_and_dead_detectors_are_not_made_bright(granule):
    path = granule[RADIANCE]
    fine, coarse = (read_hdf4(path, f"EV_{n}_Aggr1km_RefSB") for n in (250, 500))
    fine[:, 5, 5], fine[:, 6, 6] = (20_000, 65528), (1000, 65528)
    coarse[0, 6, 6] = 2000  # a dark blue
    coarse[3, 5] = 65528  # band 6
    rewrite_hdf4(
        path, {"EV_250_Aggr1km_RefSB": lambda _: fine, "EV_500_Aggr1km_RefSB": lambda _: coarse}
    )
    scene = mcm.read_scene(level_1(granule), reader="modis_l1b")
    assert scene.nir[5, 5] > 1
    assert scene.nir_saturated[5, 5] == 1
    assert scene.swir[5].isnull().all()
    assert scene.nir[6, 6].isnull()


def test_real_landsat_is_as_our_own_reader_gives_it(data, tmp_path):
    folder = shutil.copytree(data / L8, tmp_path / "scene", copy_function=shutil.copyfile)
    ours = mcm.read_scene(folder)
    # Satpy takes the size from the MTL, which describes the scene before it was thinned.
    (mtl,) = folder.glob("*MTL.xml")
    mtl.write_text(re.sub(r"(_LINES|_SAMPLES)>\d+<", r"\1>60<", mtl.read_text()))
    theirs = mcm.read_scene(folder, reader="oli_tirs_l1_tif")
    seen = ours.where(ours.red.notnull() & ours.bt_11.notnull() & ours.bt_12.notnull())
    assert_same_scenes(theirs, seen, [*SEA, *ANGLE_NAMES.values()], rtol=1e-4, atol=1e-5)
    assert_same_scenes(theirs, seen, ["bt_11", "bt_12"], atol=0.01)
    for band in SEA:
        assert theirs[band].wavelength == pytest.approx(ours[band].wavelength, abs=0.0011)
    assert pyproj.CRS(theirs.crs.crs_wkt).equals(ours.crs.crs_wkt)


def air_alone(depth, pixel):
    """The BRF of molecules over a black ground, by discrete ordinates."""
    sun, view = (np.cos(np.radians(float(pixel[f"{n}_zenith_angle"]))) for n in ("solar", "sensor"))
    turn = np.radians(180 - abs(float(pixel.sensor_azimuth_angle - pixel.solar_azimuth_angle)))
    phase = np.array([[1, 0, 0.095, *[0] * 29]])
    light = pydisort(np.array([depth]), np.array([0.999999]), 32, phase, sun, 1, 0, NFourier=3)[-1]
    return np.pi * float(np.squeeze(subroutines.interpolate(light)(view, 0, turn))) / sun


def test_real_viirs_is_brighter_than_its_air_only_once_divided(data, tmp_path):
    done = convert(data / "viirs", "--reader", "viirs_vgac_l1c_nc", "-o", tmp_path / "out")
    assert done.exit_code == 0, done.output
    scene = xr.load_dataset(tmp_path / "out/viirs_vgac_l1c_nc_20181101T104200.nc")
    assert scene.red.shape == (11, 801)
    assert abs(scene.bt_11 - scene.bt_12).median() < 3
    assert scene.solar_zenith_angle[:, 0].isnull().all()  # zeros in the file
    sea = scene.isel(y=int(scene.nir[:, 66].argmin("y")), x=66)
    air = air_alone(0.232, sea)  # Rayleigh's depth at 445 nm
    assert sea.blue * np.cos(np.radians(sea.solar_zenith_angle)) < 0.95 * air
    assert air < sea.blue < air + 0.06
    mask = mcm.mask_scene(scene, "baseline").cloud_mask.values
    assert (mask[(scene.bt_11 < 240).values] == mcm.Mask.CLOUDY).mean() > 0.95
    assert (mask[:, 200:330] == mcm.Mask.CLEAR).mean() > 0.8


@pytest.mark.parametrize(
    ("reader", "chosen", "marked"),
    [
        ("viirs_sdr", "I01 M07 M02 M04 M10 M09 M15 M16", True),
        ("msi_safe", "B04 B8A B01 B03 B11 B10", False),
        ("olci_l1b", "Oa08 Oa17 Oa03 Oa06", False),
        ("abi_l1b", "C02 C03 C01 C05 C04 C14 C15", False),
    ],
)
def test_the_bands_that_each_reader_offers(reader, chosen, marked):
    found = bands.nearest_bands(named_reader(reader).all_dataset_ids, HABITS[reader].centres)
    assert " ".join(each[0].name for each in found.values()) == chosen
    assert ("sunz_corrected" in str(found["red"][0].key["modifiers"])) == marked


def test_sentinel_2_is_not_divided_again_and_keeps_saturated_cloud(tmp_path):
    scene = mcm.read_scene(made_up.msi_safe(tmp_path), reader="msi_safe")
    for band, _ in made_up.MSI.values():
        expected = brf(band)
        if band in ("red", "nir"):
            expected[8, 10] = 1
        np.testing.assert_allclose(scene[band], expected, atol=1e-6)
    assert np.argwhere(scene.nir_saturated.values).tolist() == [[8, 10]]
    np.testing.assert_allclose(scene.solar_zenith_angle, 50)
    np.testing.assert_allclose(scene.sensor_azimuth_angle, 100)
    assert (scene.x[0], scene.y[0]) == (380_030, 3_769_970)
    assert scene.time_coverage_start.startswith("2021-10-27T18:45")


@pytest.mark.parametrize("modifier", ["sunz_corrected", "sunz_corrected_iband"])
def test_a_band_that_is_marked_as_divided_is_not_divided_again(tmp_path, modifier):
    (readers := tmp_path / "readers").mkdir()
    (readers / "viirs_l1b.yaml").write_text(f"datasets: {{M05: {{modifiers: [{modifier}]}}}}")
    with satpy.config.set(config_path=[str(tmp_path)]):
        scene = mcm.read_scene(viirs_l1b(tmp_path), reader="viirs_l1b")
    np.testing.assert_allclose(scene.red[1:], brf("red")[1:] / 2, atol=3e-5)
    np.testing.assert_allclose(scene.nir[1:], brf("nir")[1:], atol=3e-5)


def test_scenes_are_told_apart_and_a_bad_one_stops_no_other(tmp_path):
    (raw := tmp_path / "raw").mkdir()
    viirs_l1b(raw), viirs_l1b(raw, "J1")
    viirs_l1b(raw, time="2006")[0].write_bytes(b"cut short")
    viirs_l1b(raw, time="2012")[1].unlink()
    viirs_l1b(raw, time="2018"), viirs_l1b(raw, time="2018", made="2022001000000")
    (raw / "notes.txt").touch()
    done = convert(raw, "--reader", "viirs_l1b", "-o", tmp_path / "out")
    assert done.exit_code == 1
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        f"viirs_l1b_20211027T203000_{platform}.nc" for platform in ("J1", "NP")
    ]
    for said in (
        "2006.*may be damaged",
        "2012.*geolocation file",
        "2018.*versions of one",
        "3 of 5",
    ):
        assert re.search(said, done.output)
    assert done.output.count("The bands are") == 1
    with pytest.raises(mcm.InputError, match="of 5 scenes"):
        mcm.read_scene(raw, reader="viirs_l1b")


def test_messages_say_what_to_do(tmp_path):
    files = abi_l1b(tmp_path)
    for given, reader, said in [
        (files, "abi_l1", "Did you mean 'abi_l1b'"),
        (files, "viirs_l1b", "under their original names"),
        (files[1:], "ABI-L1b", r"lacks C01 \(blue\). Give all the files"),
        (files, None, "name Satpy's `reader`"),
        ([], "abi_l1b", "is empty"),
    ]:
        with pytest.raises(mcm.InputError, match=said):
            mcm.read_scene(given, reader=reader)
    avhrr = bands.nearest_bands(named_reader("avhrr_l1b_aapp").all_dataset_ids, {})
    with pytest.raises(mcm.InputError, match=r"near 0.466 um \(blue\).* write a scene file"):
        bands.require_needed(avhrr, avhrr, "It")


def test_without_the_extra_the_message_names_it(tmp_path):
    hidden = (
        "import sys; sys.modules['satpy'] = None; import maia_cloudmask.cli.main as m; m.main()"
    )
    command = [sys.executable, "-c", hidden, "convert", "a.nc", "--reader", "abi_l1b", "-o", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode
    assert "pip install '.[satpy]'" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_manuals_example_runs_with_downloads_off(tmp_path, monkeypatch):
    allowed, opened = [], satpy.Scene

    def watched(*arguments, **options):
        allowed.append(satpy.config.get("download_aux"))
        return opened(*arguments, **options)

    monkeypatch.setattr(images.satpy, "Scene", watched)
    monkeypatch.chdir(tmp_path)
    viirs_l1b(tmp_path)
    blocks = re.findall(r"```py\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.S)
    names = {"mcm": mcm}
    exec(next(block for block in blocks if "reader=" in block), names)
    np.testing.assert_array_equal(names["product"].cloud_mask == mcm.Mask.CLOUDY, CLOUD)
    assert allowed == [False]
