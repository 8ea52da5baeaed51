"""Duplicates and subset orders: the files of a granule are chosen by what they hold."""

import bz2
import gzip
import shutil

import numpy as np
import pytest
from hdf_edits import datasets, rewrite_hdf4
from manifests import ingest_folder
from projects import CENTRE, SIZE_KM, SMALL_AREA, fails, succeeds

from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass

NORTH = (40, -118.6)


def order(folder, centre, tags, size_km=SIZE_KM):
    """A subset of one and the same granule, with an order's tag in each name."""
    files = simulate_granule(folder / "new", Overpass("2019011.1850", -200), centre, size_km)
    return {
        role: path.rename(folder / path.name.replace(".hdf", f".psgscs_{tag}.hdf"))
        for (role, path), tag in zip(files.items(), tags, strict=True)
    }


def ingested(folder, area=SMALL_AREA):
    manifest = ingest_folder(folder, area)
    found = manifest.records[0], next(manifest.scenes(), None)
    shutil.rmtree(folder / "store")
    return found


def paths(files):
    return {role: str(path) for role, path in files.items()}


@pytest.mark.parametrize("tags", [("111", "222"), ("121", "212")])
def test_each_area_gets_its_own_order_whatever_the_tags_say(tmp_path, tags):
    south, north = order(tmp_path, CENTRE, tags[0]), order(tmp_path, NORTH, tags[1])
    for centre, files in ((CENTRE, south), (NORTH, north)):
        record, _ = ingested(tmp_path, SMALL_AREA | {"centre": centre})
        assert (record.status, record.files) == ("used", paths(files))
    succeeds("mask", south["radiance"], "--method", "hycma", "-o", tmp_path / "m.nc")
    assert np.nanmean(datasets(tmp_path / "m.nc")["latitude"]) == pytest.approx(CENTRE[0], abs=0.3)


@pytest.mark.parametrize("role", ["geolocation", "cloud_mask"])
def test_a_file_of_other_ground_is_refused(granule, tmp_path, role):
    rewrite_hdf4(granule[role], {"Latitude": lambda degrees: degrees + np.float32(0.09)})
    record, _ = ingested(tmp_path)
    assert record.status == "unreadable"
    assert record.reason.startswith(f"{granule[role]} does not belong with")
    assert "10 km apart" in record.reason


def test_the_order_that_covers_most_wins(tmp_path):
    large, _ = order(tmp_path, CENTRE, "111"), order(tmp_path, CENTRE, "222", (5, 5))
    assert ingested(tmp_path)[0].files == paths(large)


@pytest.mark.parametrize("role", ["radiance", "geolocation", "cloud_mask"])
def test_a_sound_older_production_stands_in_for_a_login_page(granule, tmp_path, role):
    newer = tmp_path / granule[role].name.replace("2019011235959", "2021001000000")
    newer.write_text("<html>Log in</html>")
    record, _ = ingested(tmp_path)
    assert (record.status, record.files) == ("used", paths(granule))
    assert f"{newer} is a web page" in record.reason


def test_packed_files_and_seadas_names_give_the_same_scene(granule, tmp_path):
    _, plain = ingested(tmp_path)
    for role, suffix, pack in (("radiance", "gz", gzip), ("cloud_mask", "bz2", bz2)):
        packed = tmp_path / f"{granule[role].name}.{suffix}"
        packed.write_bytes(pack.compress(granule[role].read_bytes()))
        granule[role].unlink()
    granule["geolocation"].rename(tmp_path / "T2019011185000.GEO")
    _, scene = ingested(tmp_path)
    np.testing.assert_equal(scene.fields, plain.fields)
    assert np.array_equal(scene.bands["1"].counts, plain.bands["1"].counts)
    packed.write_bytes(packed.read_bytes()[:-50])
    assert f"{packed} is truncated" in ingested(tmp_path)[0].reason


def test_a_500_m_file_is_refused_for_its_product(granule, tmp_path):
    fine = shutil.copy(granule["radiance"], tmp_path / "MYD02HKM.A2019011.1850.061.hdf")
    assert "need the 1 km product" in fails("mask", fine, "--method", "hycma", "-o", "m.nc")
