"""A stack gives the scenes that its times give one by one, however it is held."""

import tracemalloc

import dask
import h5py
import numpy as np
import pytest
import xarray as xr
from dask.callbacks import Callback
from hypothesis import given, settings
from hypothesis import strategies as st

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file import blocks
from maia_cloudmask.sensors.scene_file.header import read_header
from maia_cloudmask.sensors.scene_file.remarks import OFFSET
from maia_cloudmask.sensors.scene_file.scene import read_dataset, read_stored
from maia_cloudmask.sensors.scene_file.stack import Stack, open_stack
from maia_cloudmask.sensors.sensor import Request

TIMES = np.array(["2021-01-05T18:30", "2021-07-20T18:45", "2020-12-31T23:59"], "M8[ns]")
NAMES = ["2021005.1830", "2021201.1845", "2020366.2359"]
ON = ("time", "y", "x")


def stack(times=TIMES, shape=(6, 6)):
    random = np.random.default_rng(0)
    whole = (len(times), *shape)
    return xr.Dataset(
        {
            "red": (ON, random.uniform(0.02, 0.5, whole).astype("f4")),
            "nir": (ON, random.uniform(0.02, 0.5, whole).astype("f4")),
            "label": (ON, random.integers(0, 2, whole, "i1")),
            "height": (ON[1:], random.uniform(0, 900, shape).astype("f4")),
            "solar_zenith_angle": ("time", np.linspace(30, 60, len(times))),
            "solar_azimuth_angle": 150.0,
            "sensor_zenith_angle": ("x", np.linspace(5, 20, shape[1])),
            "sensor_azimuth_angle": 100.0,
        },
        {
            "time": times,
            "latitude": ("y", 35 - np.arange(shape[0]) / 100),
            "longitude": ("x", -118 + np.arange(shape[1]) / 100),
        },
        {"time_coverage_start": "2021-01-05T18:30:00Z"},
    )


def assert_is_the_stack(read, order=(0, 1, 2)):
    scenes, written = list(read), stack()
    assert [scene.name for scene in scenes] == [NAMES[index] for index in order]
    for scene, index in zip(scenes, order, strict=True):
        for name in ("red", "nir", "label"):
            np.testing.assert_array_equal(scene.fields[name], written[name].values[index])
        np.testing.assert_array_equal(scene.fields["height"], written.height)
        np.testing.assert_array_equal(scene.fields["solar_zenith"], [[30 + 15 * index] * 6] * 6)
        np.testing.assert_array_equal(scene.fields["view_zenith"], [[5, 8, 11, 14, 17, 20]] * 6)


HELD = {
    "plain": lambda s: s,
    "time last": lambda s: s.transpose("y", "x", "time"),
    "on (x, y)": lambda s: s.transpose("time", "x", "y"),
    "on (lon, lat)": lambda s: (
        s.swap_dims(y="latitude", x="longitude")
        .rename(latitude="lat", longitude="lon")
        .transpose("time", "lon", "lat")
    ),
    "unnamed, but for the latitudes": lambda s: s.rename(y="i", x="j").transpose("j", "i", "time"),
    "another name": lambda s: s.rename(time="date"),
    "times beside the dimension": lambda s: s.swap_dims(time="scene"),
    "times as text": lambda s: s.assign_coords(time=TIMES.astype("M8[s]").astype(str)),
    "days in floating point": lambda s: s.assign_coords(
        time=(
            "time",
            (TIMES - np.datetime64("1900-01-01")) / np.timedelta64(1, "D"),
            {"units": "days since 1900-01-01"},
        )
    ),
    "cftime": lambda s: s.convert_calendar("standard", use_cftime=True),
    "a spare dimension": lambda s: s.expand_dims(band=1),
    "dask": lambda s: s.chunk(time=2, x=4),
}


@pytest.mark.parametrize("held", HELD.values(), ids=HELD)
@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_every_way_to_hold_a_stack_gives_its_scenes(tmp_path, held, engine):
    assert_is_the_stack(Stack(held(stack()), "It").stored())
    held(stack()).to_netcdf(path := tmp_path / "stack.nc", engine=engine)
    assert read_header(path).scenes == NAMES
    with open_stack(path) as opened:
        assert_is_the_stack(opened.stored([2, 0, 2]), [2, 0, 2])


def test_the_dimensions_are_the_dataset_s_own():
    read = Stack(stack(shape=(4, 6)).rename(time="t", x="X", y="Y").transpose("X", "t", "Y"), "It")
    assert (read.time_dimension, read.dimensions, read.shape) == ("t", ("Y", "X"), (4, 6))


@pytest.mark.parametrize("held", ["plain", "another name", "times as text", "cftime"])
def test_a_scene_picked_from_a_stack_keeps_its_own_time(tmp_path, held):
    whole = HELD[held](stack())
    scene = whole.isel({whole.red.dims[0]: 1})
    assert read_dataset(scene, Request(), "It").day_of_year == 201
    assert Stack(scene, "It").time_dimension is None
    scene.to_netcdf(path := tmp_path / "scene.nc")
    assert read_header(path).scenes == [read_stored(path)[0].name] == [NAMES[1]]


def test_the_attribute_gives_the_hour_of_a_bare_date():
    scene = stack().isel(time=0).assign_coords(time=np.datetime64("2021-01-05", "ns"))
    assert Stack(scene, "It").names == [NAMES[0]]


def test_the_times_of_a_swath_s_rows_make_no_stack():
    rows = TIMES[0] + np.arange(6) * np.timedelta64(1, "s")
    scene = stack().isel(time=0).assign_coords(time=("y", rows))
    assert Stack(scene, "It").names == [NAMES[0]]


def spoiled(name, change):
    written = stack()
    values = written[name].values.copy()
    values[1] = change(values[1])
    return written.assign({name: (written[name].dims, values)})


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (spoiled("time", lambda _: np.datetime64("NaT")), "at index 1) has no time"),
        (spoiled("red", lambda _: np.nan).drop_vars("nir"), "1845) has no valid value in any"),
        (spoiled("solar_zenith_angle", lambda _: np.nan), "1845) has no valid value in `solar"),
        (spoiled("nir", lambda nir: nir * 100), "1845) seems to hold `nir` in percent"),
        (spoiled("label", lambda _: 3), "1845) has 3 in `label`"),
    ],
)
def test_a_bad_scene_is_named_and_the_rest_go_on(tmp_path, written, cause):
    written.to_netcdf(path := tmp_path / "stack.nc")
    with open_stack(path) as opened:
        first, bad, last = opened.scenes(Request())
        assert read_header(path).scenes == opened.names
    assert [first.name, last.name] == NAMES[::2]
    assert isinstance(bad, InputError)
    assert str(bad).startswith(f"{path} (scene ")
    assert cause in str(bad)


def test_a_damaged_chunk_costs_only_its_own_scene(tmp_path):
    packed = {"red": {"chunksizes": (1, 6, 6), "zlib": True}}
    stack().to_netcdf(path := tmp_path / "stack.nc", encoding=packed, engine="h5netcdf")
    with h5py.File(path, "r+") as file:
        file["red"].id.write_direct_chunk((1, 0, 0), b"broken")
    with open_stack(path) as opened:
        first, bad, last = opened.stored()
    assert "1845) is damaged" in str(bad)
    assert_is_the_stack([first, last], [0, 2])


def test_the_caller_s_own_error_is_not_blamed_on_the_file(tmp_path):
    stack().to_netcdf(path := tmp_path / "stack.nc")
    with pytest.raises(KeyError), open_stack(path):
        raise KeyError


def test_faults_of_the_whole_are_raised():
    with pytest.raises(InputError, match="3 scenes along `time`, but no coordinate"):
        Stack(stack().drop_vars("time"), "It")
    with pytest.raises(InputError, match="is a stack of 3 scenes"):
        read_dataset(stack(), Request(), "It")
    huge = (ON, dask.array.zeros((3, 5000, 5000)))
    with pytest.raises(InputError, match="over the limit"):
        Stack(xr.Dataset({"red": huge}, {"time": TIMES}), "It")


def test_scenes_share_one_grid_and_one_search(monkeypatch):
    first, _, last = Stack(stack(), "It").scenes(Request())
    assert first.grid is last.grid
    searches, nearest = [], Target.nearest
    monkeypatch.setattr(Target, "nearest", lambda *a: searches.append(a) or nearest(*a))
    upside_down = Grid(first.grid.latitude[::-1], first.grid.longitude[::-1])
    scenes = list(Stack(stack(), "It").scenes(Request(grid=upside_down)))
    np.testing.assert_array_equal([s.brf["red"] for s in scenes], stack().red.values[:, ::-1])
    assert len(searches) == 1


def test_a_position_that_varies_is_each_scene_s_own():
    moving = stack()
    moving["latitude"] = moving.latitude + xr.DataArray([0, 0, 1], dims="time")
    north = [scene.grid.latitude[0, 0] for scene in Stack(moving, "It").scenes(Request())]
    assert north == [35, 35, 36]


def test_reading_changes_neither_the_dataset_nor_a_later_reading():
    written = stack().assign(red=stack().red.isel(time=0, drop=True))
    written["solar_zenith_angle"][0] = 120  # the night blanks the bands
    for dataset in (written, written.isel(time=0)):
        before, read = dataset.copy(deep=True), Stack(dataset, "It")
        assert np.isnan(next(read.scenes(Request())).brf["red"]).all()
        np.testing.assert_array_equal(next(read.stored()).fields["red"], before.red)
        xr.testing.assert_identical(dataset, before)


@pytest.mark.parametrize("own_snow", [False, True])
def test_notes_come_once_and_spare_those_with_a_snow_map(own_snow):
    notes = []
    list(Stack(stack(), "It").scenes(Request(note=notes.append, own_snow=own_snow)))
    assert sum("`surface`" in note for note in notes) == 1
    assert sum("`snow`" in note for note in notes) == (not own_snow)


def daily(count):
    return TIMES[0] + np.arange(count) * np.timedelta64(1, "D")


def test_dask_computes_once_a_block_and_only_what_is_needed(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 4 * 4 * 36 * 4)
    written = stack(daily(12)).chunk(time=4)
    written["height"].load()
    written["sensor_zenith_angle"].load()
    written["unused"] = ("time", dask.array.from_delayed(dask.delayed(pytest.fail)(), (12,), float))
    written = written.assign_coords(latitude=stack().latitude, longitude=stack().longitude)
    computed = []
    with Callback(start=computed.append):
        read = Stack(written, "It")
        assert not computed
        assert len(list(read.stored())) == 12
    assert len(computed) == 3


def test_memory_does_not_grow_with_the_number_of_scenes(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 2**20)
    peaks = []
    for count in (12, 120):
        stack(daily(count), (128, 128)).to_netcdf(path := tmp_path / f"{count}.nc")
        with open_stack(path) as opened:
            tracemalloc.start()
            assert sum(scene.shape == (128, 128) for scene in opened.scenes(Request())) == count
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.integers(0, 99)), st.integers(1, 100), st.integers(18, 28))
def test_blocks_keep_the_order_and_their_bound(asked, chunk, power):
    cut = list(blocks.blocks(asked, np.arange(100) // chunk, 2**power))
    assert [index for block in cut for index in block] == asked
    assert all(len(block) == 1 or len(block) * 2**power <= 2**27 for block in cut)


@pytest.mark.parametrize("name", ["towers.nc", "washington.nc"])
def test_a_real_stack_is_read_as_xarray_decodes_it(data, name):
    with open_stack(data / name) as opened, xr.open_dataset(data / name) as decoded:
        assert opened.names == list(decoded.time.dt.strftime("%Y%j.%H%M").values)
        red, read = decoded.red.values.astype("f4"), list(opened.stored())
        assert OFFSET not in opened.notes
    for scene, expected in zip(read, red, strict=True):
        if isinstance(scene, InputError):
            assert np.isnan(expected).all()
        else:
            np.testing.assert_array_equal(scene.fields["red"], expected)
