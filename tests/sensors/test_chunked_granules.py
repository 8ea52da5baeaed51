"""Granules stored as NASA stores them, in chunks with a checksum each, and in whole streams."""

import shutil
import zlib

import numpy as np
import pytest
from hdf_edits import chunk_as_nasa_does, read_hdf4, repack, rewrite_hdf4
from hypothesis import given
from hypothesis import strategies as st
from manifests import region
from projects import SMALL_AREA

from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.sensors.modis import hdf4_streams
from maia_cloudmask.sensors.modis.granule import Granule, read_granule, try_granule
from maia_cloudmask.sensors.modis.hdf4 import open_hdf4
from maia_cloudmask.simulate.hdf_eos import Dataset, write_hdf4
from maia_cloudmask.store.grid_file import area_grid

pytestmark = pytest.mark.skipif(not shutil.which("hrepack"), reason="install hdf4-tools")

PARTS = ("geometry", "solar", "thermal", "surface")
RED = "EV_250_Aggr1km_RefSB"
CUBE = np.random.default_rng(0).integers(0, 2**16, (3, 23, 17), np.uint16)


@pytest.fixture(scope="module")
def target():
    """A few scans in the middle of the granule."""
    return Target(area_grid(region(SMALL_AREA | {"size_km": [10, 10]})))


def ingested(files, target):
    return try_granule(Granule("2019011.1850", "terra", files), target, PARTS)


def assert_same(scene, expected):
    def content(stored):
        return stored.fields | {n: (b.counts, b.scale, b.offset) for n, b in stored.bands.items()}

    np.testing.assert_equal(content(scene), content(expected))


def damage_the_stream_of(path, values):
    content = bytearray(path.read_bytes())
    stream = zlib.compress(values.astype(values.dtype.newbyteorder(">")).tobytes(), 4)
    assert content.count(stream) == 1
    content[content.index(stream) + len(stream) // 2] ^= 1
    path.write_bytes(content)


@pytest.fixture(scope="module", params=["GZIP 4", "RLE", "NONE"])
def cube(request, tmp_path_factory):
    """Its chunks overhang every edge."""
    path = tmp_path_factory.mktemp("cube") / "cube.hdf"
    write_hdf4(path, {"cube": Dataset(CUBE, "zyx", {})}, {})
    repack(path, {"cube": (2, 10, 7)}, request.param)
    return path


def spans(size):
    return st.builds(lambda a, n: slice(a, a + n), st.integers(0, size - 1), st.integers(1, size))


@given(st.lists(st.tuples(st.integers(0, 2) | spans(3), spans(23), spans(17)), max_size=3))
def test_any_parts_of_a_chunked_dataset_are_what_was_written(cube, parts):
    with open_hdf4(cube) as file:
        assert file.is_chunked("cube")
        np.testing.assert_equal(file.read_parts("cube", parts), [CUBE[part] for part in parts])


@pytest.mark.parametrize("whole", [False, True])
def test_both_layouts_give_the_same_scene(granule, target, whole):
    _, expected = ingested(granule, None if whole else target)
    chunk_as_nasa_does(granule)
    assert_same(ingested(granule, None if whole else target)[1], expected)


def test_each_chunk_is_inflated_once_and_only_under_the_window(granule, target, monkeypatch):
    chunk_as_nasa_does(granule)
    inflate, inflated = hdf4_streams.deflate.zlib_decompress, []

    def spy(*arguments):
        inflated.append(inflate(*arguments))
        return inflated[-1]

    monkeypatch.setattr(hdf4_streams.deflate, "zlib_decompress", spy)
    read_granule(Granule("2019011.1850", "terra", granule), target, ["solar"])
    for name, plane in ((RED, 0), ("EV_1KM_RefSB", 14)):
        counts = read_hdf4(granule["radiance"], name)[plane].astype(">u2")
        times = [inflated.count(scan.tobytes()) for scan in np.split(counts, len(counts) // 10)]
        assert (times[0], max(times), times[-1]) == (0, 1, 0)


def test_damage_costs_a_chunked_granule_only_inside_the_window(granule, target):
    _, expected = ingested(granule, target)
    chunk_as_nasa_does(granule)
    path = granule["radiance"]
    red = read_hdf4(path, RED)[0]
    scans = np.split(red, len(red) // 10)
    damage_the_stream_of(path, scans[0])
    assert_same(ingested(granule, target)[1], expected)
    damage_the_stream_of(path, scans[len(scans) // 2])
    outcome, _ = ingested(granule, target)
    assert outcome.status == "unreadable"
    assert outcome.reason.startswith(f"{path} is damaged in {RED}")


def test_damage_costs_a_whole_stream_even_outside_the_window(granule, target):
    damage_the_stream_of(granule["radiance"], read_hdf4(granule["radiance"], RED))
    assert "checksum" in ingested(granule, target)[0].reason


def test_damage_anywhere_in_a_chunked_file_is_refused_or_harmless(granule):
    chunk_as_nasa_does(granule)
    path, (_, sound) = granule["geolocation"], ingested(granule, None)
    intact, refused = path.read_bytes(), 0
    for offset in np.linspace(100, len(intact) * 0.8, 25).astype(int):
        path.write_bytes(intact[:offset] + bytes(16) + intact[offset + 16 :])
        _, scene = ingested(granule, None)
        refused += scene is None
        assert_same(scene or sound, sound)
    assert refused >= 10


def test_band_26_of_a_night_scan_comes_from_its_own_dataset(granule, target):
    _, expected = ingested(granule, target)
    rewrite_hdf4(granule["radiance"], {"EV_1KM_RefSB": lambda counts: np.full_like(counts, 65535)})
    chunk_as_nasa_does(granule)
    assert_same(ingested(granule, target)[1], expected)
