import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.scene_types import classify
from maia_cloudmask.core.seasons import doy_bin
from maia_cloudmask.core.surface_flags import surface_from_flags
from maia_cloudmask.sensors.modis.mod35 import Mod35


def types(sza=30, vza=10, saa=0, vaa=0, surface=2, snow=False, classes=16):
    geometry = Geometry(*(np.float32([angle]) for angle in (sza, vza, saa, vaa)))
    return classify(geometry, np.array([surface]), np.array([snow]), classes, 40)


@pytest.mark.parametrize(("day", "expected"), [(1, 0), (8, 0), (9, 1), (361, 45), (366, 45)])
def test_doy_bins(day, expected):
    assert doy_bin(day) == expected


@pytest.mark.parametrize(("vza", "expected"), [(0, 0), (5, 0), (5.01, 1), (70, 13), (88, 14)])
def test_view_zenith_bins_close_on_the_right(vza, expected):
    assert types(vza=vza).vza_bin == expected


@pytest.mark.parametrize(("sza", "expected"), [(0, 9), (59.99, 5), (60, 4), (85, 0), (120, 0)])
def test_solar_zenith_bins_close_on_the_right(sza, expected):
    assert types(sza=sza).sza_bin == expected


@given(st.integers(-18000, 18000), st.integers(0, 12), st.integers(-1, 1))
def test_azimuth_bins_equal_integer_arithmetic_at_their_edges(sun, edge, nudge):
    view = (sun + 1500 * edge + nudge + 18000) % 36000 - 18000
    folded = min(abs(view - sun), 36000 - abs(view - sun))
    assert types(saa=sun / 100, vaa=view / 100).raa_bin == max(0, (folded - 1) // 1500)


@pytest.mark.parametrize(
    ("pixel", "expected"),
    [
        ({"surface": 17}, 15),
        ({"surface": 1}, 16),
        ({"surface": 0, "sza": 30, "vza": 30, "vaa": 0}, 17),
        ({"surface": 0, "sza": 30, "vza": 30, "vaa": 180}, 18),
        ({"surface": 0, "sza": 50, "vza": 10, "vaa": 180}, 18),
        ({"surface": 0, "sza": 50.01, "vza": 10, "vaa": 180}, 17),
        ({"surface": 0, "vaa": 180, "snow": True}, 19),
        ({"surface": 0, "sza": 60, "classes": 3}, 4),
        ({"surface": -1}, -1),
        ({"vaa": np.nan}, -1),
    ],
)
def test_scene_ids(pixel, expected):
    assert types(**pixel).scene_id == expected


def test_flat_index_is_numpys():
    assert types(vaa=100, surface=5).index == np.ravel_multi_index((8, 1, 6, 3), (10, 15, 12, 20))
    assert types(sza=np.nan).index == -1


def test_mod35_bytes():
    flags = Mod35(np.int8([57, 63, 127, -65, -7, -1, -33, 49, 0]).view(np.uint8))
    assert flags.label.classes.tolist() == [0, 3, 3, 3, 0, 3, 3, 0, -1]
    assert surface_from_flags(flags.surface).tolist() == [0, 0, 1, 3, 2, 2, 2, 0, -1]
    assert np.flatnonzero(flags.snow).tolist() == [6]
    assert np.flatnonzero(~flags.label.day).tolist() == [7, 8]
