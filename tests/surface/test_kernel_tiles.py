"""Reading and mosaicking MAIAC's tiles."""

import numpy as np
import pyproj
import pytest
from hdf_edits import rewrite_hdf4
from manifests import listing_of, region

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.archive.mosaics import read_kernels
from maia_cloudmask.archive.tile_folders import tile_entries
from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.modis.hdf4 import open_hdf4
from maia_cloudmask.simulate.hdf_eos import Dataset, write_hdf4
from maia_cloudmask.stages.ingest.kernels import mosaic
from maia_cloudmask.surface.maiac import read_placement, read_red_weights
from maia_cloudmask.surface.sinusoidal import TILE_SIDE, project

SINUSOIDAL = pyproj.Proj("+proj=sinu +R=6371007.181")
AREA = {"centre": [35.3, -118.6], "size_km": [4, 3]}


def write_tile(folder, name, red, side=120, fill=-32767):
    planes = np.full((2, side, side), 9999, np.int16)
    planes[0] = red
    described = {
        "scale_factor": np.float64(0.001),
        "add_offset": np.float64(10),
        "_FillValue": np.int16(fill),
    }
    dataset = Dataset(planes, ["bands", "y", "x"], described)
    write_hdf4(folder / name, dict.fromkeys(("Kiso", "Kvol", "Kgeo"), dataset), {})
    return folder / name


def mosaicked(folder, area=AREA):
    entries = tile_entries({str(path): [] for path in folder.glob("*.hdf")})
    mosaic(folder / "01.json", listing_of(folder, entries), region(area))
    tiles = Manifest(folder / "01.json")
    weights, recent = read_kernels(tiles, area["size_km"][::-1], [])
    return weights[:, 0], recent, [each for record in tiles.records for each in record.tried]


def test_the_real_tile_is_placed_from_its_metadata(data):
    with open_hdf4(next(data.glob("sinusoidal/*.hdf"))) as file:
        placement = read_placement(file, "Maximum_Snow_Extent")
    rows, columns = np.random.default_rng(0).integers(0, 2400, (2, 500))
    x, y = (-9 + (columns + 0.5) / 2400) * TILE_SIDE, (4 - (rows + 0.5) / 2400) * TILE_SIDE
    longitude, latitude = SINUSOIDAL(x, y, inverse=True)
    inside, found_rows, found_columns = placement.pixels(*project(latitude, longitude))
    assert inside.all()
    assert np.array_equal([found_rows, found_columns], [rows, columns])


@pytest.mark.parametrize("centre", [[40, -104.43], [0, 180]])
def test_four_tiles_meet_where_pyproj_says(tmp_path, centre):
    area = {"centre": centre, "size_km": [40, 30]}
    grid = equal_area_grid(**area)
    x, y = SINUSOIDAL(grid.longitude, grid.latitude)
    h, v = (x // TILE_SIDE + 18).astype(int), (8 - y // TILE_SIDE).astype(int)
    tiles = set(zip(h.flat, v.flat, strict=True))
    for across, down in tiles:
        name = f"MCD19A3.A2019009.h{across:02d}v{down:02d}.006.2019020000000.hdf"
        write_tile(tmp_path, name, 10 + 100 * across + down)
    assert len(tiles) == 4
    np.testing.assert_allclose(mosaicked(tmp_path, area)[0][0], (100 * h + v) / 1000, atol=1e-6)


def test_the_last_readable_day_of_each_year_is_used(tmp_path):
    for day, red in {"2018009": 110, "2018012": 210, "2019009": 310, "2019016": 410}.items():
        last = write_tile(tmp_path, f"MCD19A3D.A{day}.h08v05.061.2023001000000.hdf", red)
    last.write_text("<html>")
    write_tile(tmp_path, "MCD19A3.A2017009.h08v05.006.2018001000000.hdf", 7, fill=7)
    write_tile(tmp_path, "MCD19A3.A2016009.h20v05.006.2018001000000.hdf", 7)
    red, recent, records = mosaicked(tmp_path)
    np.testing.assert_allclose(red[:, 0, 0], [np.nan, 0.2, 0.3])
    assert recent[:, 0, 0].tolist() == [False, True, True]
    assert [record.status for record in records] == ["used", "used", "unreadable", "used"]


def test_a_file_that_lacks_a_weight_lists_what_it_holds(tmp_path):
    path = write_tile(tmp_path, "tile.hdf", 0)
    rewrite_hdf4(path, drop=["Kvol"])
    with pytest.raises(UnreadableFileError, match=r"no dataset Kvol .*Kgeo \(2, 120, 120\), Kiso"):
        read_red_weights(path, (8, 5), np.zeros(1), np.zeros(1))
