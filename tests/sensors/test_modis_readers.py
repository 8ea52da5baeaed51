from datetime import datetime

import numpy as np
import pytest
import satpy
from hdf_edits import read_hdf4, rewrite_hdf4
from projects import CENTRE
from pyorbital.astronomy import get_alt_az

from maia_cloudmask.core.bands import MODIS_BANDS
from maia_cloudmask.core.grids.regrid import WHOLE
from maia_cloudmask.core.grids.sphere import unit_vectors
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.modis.cloud_mask import read_first_byte
from maia_cloudmask.sensors.modis.granule import Granule, read_granule
from maia_cloudmask.sensors.modis.hdf4 import open_hdf4
from maia_cloudmask.sensors.modis.mod35 import Mod35
from maia_cloudmask.sensors.modis.scene import calibrate
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass

SATPY_ANGLES = {
    "solar_zenith": "solar_zenith_angle",
    "view_zenith": "satellite_zenith_angle",
    "solar_azimuth": "solar_azimuth_angle",
    "view_azimuth": "satellite_azimuth_angle",
}


def read(files, scene="2019011.1850", platform="terra"):
    return read_granule(Granule(scene, platform, files), None, ("geometry", "solar", "thermal"))


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    files = simulate_granule(tmp_path_factory.mktemp("whole"), Overpass("2019171.1850", 0), CENTRE)
    stored = read(files, "2019171.1850")
    return files, stored, calibrate(stored)


def test_satpy_reads_the_same_from_a_whole_simulated_granule(whole):
    files, _, ours = whole
    level_1 = satpy.Scene([str(files["radiance"]), str(files["geolocation"])], reader="modis_l1b")
    level_1.load([*MODIS_BANDS.values(), "31", *SATPY_ANGLES.values()], resolution=1000)
    assert ours.shape == (2030, 1354)
    for name, number in MODIS_BANDS.items():
        stored = ours.brf[name] * ours.geometry.cos_solar_zenith
        np.testing.assert_allclose(stored, level_1[number].values / 100, atol=1e-6)
    for name, theirs in SATPY_ANGLES.items():
        np.testing.assert_allclose(getattr(ours.geometry, name), level_1[theirs].values, atol=1e-4)
    np.testing.assert_allclose(ours.temperature("31"), level_1["31"].values, atol=0.01)

    level_2 = satpy.Scene([str(files["cloud_mask"])], reader="modis_l2")
    level_2.load(["cloud_mask"], resolution=1000)
    known = ours.label.known
    assert np.array_equal(ours.label.classes[known], level_2["cloud_mask"].values[known])


def test_the_simulated_scanner_has_modis_geometry(whole):
    _, stored, scene = whole
    assert np.nanmax(scene.geometry.view_zenith) == pytest.approx(65.45, abs=0.1)
    km = 6371 * unit_vectors(stored.fields["latitude"], stored.fields["longitude"])
    along_edge = km[1:21, 0] - km[:20, 0]
    steps = along_edge @ along_edge[0] / np.linalg.norm(along_edge[0])
    assert (steps[0], steps[9]) == pytest.approx((2.0, -8.3), abs=0.3)  # the bow-tie
    assert stored.fields["longitude"][0, 0] < stored.fields["longitude"][0, -1]  # southbound

    place = (float(stored.fields[name][0, 100]) for name in ("longitude", "latitude"))
    altitude, azimuth = np.degrees(get_alt_az(datetime(2019, 6, 20, 18, 50), *place))
    assert scene.geometry.solar_zenith[0, 100] == pytest.approx(90 - altitude, abs=0.05)
    assert scene.geometry.solar_azimuth[0, 100] == pytest.approx(azimuth, abs=0.1)


def test_the_simulated_world_has_every_kind_of_pixel(whole, granule):
    summer, winter = whole[2], calibrate(read(granule))
    assert set(np.unique(summer.types.scene_id)) >= {0, 1, 16, 17, 18}
    assert 19 in winter.types.scene_id
    assert set(np.unique(summer.label.classes)) >= {0, 1, 2, 3}
    assert summer.nir_saturated.any()


def test_aqua_has_its_dead_band_6_detectors(tmp_path):
    files = simulate_granule(tmp_path, Overpass("2019011.2110", 0), CENTRE, (20, 20), "aqua")
    counts = read(files, platform="aqua").bands["6"].counts
    assert set(np.flatnonzero(counts[:, 0] == 65528) % 10) == {2, 6, 7, 9}


def test_the_real_whole_cloud_mask_is_68_percent_cloudy(data):
    with open_hdf4(next(data.glob("mod35/*.hdf"))) as file:
        flags = Mod35(read_first_byte(file, WHOLE))
    assert flags.label.cloudy.mean() == pytest.approx(0.68, abs=0.005)


@pytest.mark.parametrize("pattern", ["mod35/*", "orbit/*.0130.*", "geolocation/*", "sinusoidal/*"])
def test_checksummed_reading_equals_the_hdf4_library(data, pattern):
    compared = 0
    for path in data.glob(pattern):
        with open_hdf4(path) as file:
            for name in file._datasets:
                assert np.array_equal(file.read(name), read_hdf4(path, name))
                compared += 1
    assert compared >= 2


@pytest.mark.parametrize("scene", ["2007001.0110", "2007001.0140", "2007001.0155"])
def test_a_train_positions_are_smooth_over_the_pole_and_the_date_line(data, scene):
    path = next(data.glob(f"orbit/MAC021S0.A{scene}*"))
    fields = read({"radiance": path}, scene, "aqua").fields
    km = 6371 * unit_vectors(fields["latitude"].astype(float), fields["longitude"].astype(float))
    assert np.linalg.norm(np.diff(km, axis=1), axis=-1) == pytest.approx(1.1, abs=0.35)

    first, first_tie = (read_hdf4(path, f"Subset Starting Frame Indices {n}km") for n in (1, 5))
    rows = np.arange(2, len(first), 5)
    on_the_middle_tie = 5 * (first_tie + 1) + 2 - first[rows]
    expected = read_hdf4(path, "Latitude")[:, 1]
    np.testing.assert_allclose(fields["latitude"][rows, on_the_middle_tie], expected, atol=1e-4)


def test_bands_are_found_by_name_in_a_thinned_file(granule):
    before = read(granule)
    described = {"band_names": "26", "reflectance_scales": 2e-5, "reflectance_offsets": 300.0}
    rewrite_hdf4(
        granule["radiance"],
        {"EV_1KM_RefSB": lambda counts: counts[14:]},
        drop=["EV_Band26", "EV_1KM_Emissive"],
        attributes={"EV_1KM_RefSB": described},
        keep_globals=False,
    )
    after = read(granule).bands["26"]
    assert np.array_equal(after.counts, before.bands["26"].counts)
    assert (after.scale, after.offset) == pytest.approx((2e-5, 300))


def test_a_missing_band_is_named(granule):
    rewrite_hdf4(granule["radiance"], drop=["EV_500_Aggr1km_RefSB"])
    with pytest.raises(UnreadableFileError, match=r"MOD021KM.* lacks band 3"):
        read(granule)


def test_damage_anywhere_is_refused_or_harmless(granule):
    """The HDF4 library alone returns wrong numbers for about half of such damage."""
    path, sound = granule["radiance"], read(granule)
    intact, refused = path.read_bytes(), 0
    for offset in np.linspace(5000, len(intact) * 0.9, 30).astype(int):
        path.write_bytes(intact[:offset] + bytes(64) + intact[offset + 64 :])
        try:
            bands = read(granule).bands
        except UnreadableFileError:
            refused += 1
        else:
            assert all(np.array_equal(bands[n].counts, b.counts) for n, b in sound.bands.items())
    assert refused >= 10


def test_damage_in_a_real_tile_is_refused(data, tmp_path):
    intact = next(data.glob("sinusoidal/*.hdf")).read_bytes()
    (tmp_path / "tile.hdf").write_bytes(intact[:100_000] + b"\xff" * 8 + intact[100_008:])
    with (
        pytest.raises(UnreadableFileError, match="checksum"),
        open_hdf4(tmp_path / "tile.hdf") as f,
    ):
        f.read("Maximum_Snow_Extent")
