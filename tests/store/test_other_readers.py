"""Outputs as xarray, pandas and GDAL see them, with no help."""

from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from projects import CENTRE
from rasterio.warp import reproject, transform
from released import run_released

from maia_cloudmask import read_surface, read_thresholds, scene_types
from maia_cloudmask.archive.records import Record
from maia_cloudmask.cli.assessment import assess
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.core.mask import Thresholds
from maia_cloudmask.core.recipes import OBSERVABLES, PUBLISHED
from maia_cloudmask.core.scene import Verdict
from maia_cloudmask.core.scene_time import time_text
from maia_cloudmask.core.scene_types import table_shape
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.thresholds.file import join_thresholds, write_thresholds
from maia_cloudmask.sensors.modis.scene import read_modis
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.stages.ingest import granule_table
from maia_cloudmask.store.pixels import SCHEMA, write_pixels
from maia_cloudmask.store.product import Product, write_product
from maia_cloudmask.surface.file import check_place, join_surfaces, write_surface

GRID = equal_area_grid(CENTRE, (40, 110))
CODES = np.random.default_rng(0).integers(0, 5, GRID.shape)
ENGINES = pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
TIMES = {
    "2020366.2355": "2020-12-31T23:55:00Z",
    "2019011.1800": "2019-01-11T18:00:00Z",
    "2019060.0005": "2019-03-01T00:05:00Z",
}


def at_cells(raster):
    """What GDAL finds at the latitude and longitude of each cell."""
    x, y = transform("EPSG:4326", raster.crs, GRID.longitude.ravel(), GRID.latitude.ravel())
    return raster.read(1)[rasterio.transform.rowcol(raster.transform, x, y)].reshape(GRID.shape)


@pytest.mark.filterwarnings("ignore:In a future version of xarray")
@pytest.mark.parametrize("grid", [GRID, None])
def test_products_stack_in_order_of_time(granule, tmp_path, grid):
    scene, masks = read_modis(granule["radiance"], Request(grid)), {}
    for seed, (name, time) in enumerate(TIMES.items()):
        masks[time] = np.random.default_rng(seed).integers(0, 4, scene.shape, np.uint8)
        made = Provenance({"method": "baseline"})
        product = Product(replace(scene, name=name), Verdict(masks[time]), made)
        write_product(tmp_path / f"{seed}.nc", product)
    with xr.open_mfdataset(str(tmp_path / "*.nc")) as stack:
        assert list(stack.time.dt.strftime("%FT%TZ").values) == sorted(masks)
        np.testing.assert_array_equal(stack.cloud_mask, [masks[time] for time in sorted(masks)])
    with xr.open_dataset(tmp_path / "2.nc") as one:
        assert one.sizes["time"] == 1 and one.cloud_mask.dims == ("y", "x")
        assert "baseline" in one.history and "/" not in one.history
    if grid:
        with rasterio.open(f"netcdf:{tmp_path}/2.nc:cloud_mask") as raster:
            np.testing.assert_array_equal(at_cells(raster), masks[time])


@pytest.mark.parametrize("name", ["scene", "undated", "20191.12", "2019366.1200", "2019001.2460"])
def test_no_time_is_made_up(name):
    assert time_text(name) == ""


def test_granules_join_with_their_pixels(tmp_path, monkeypatch):
    class Manifest:
        def __init__(self, _):
            self.provenance = Provenance()
            self.records = [
                Record(scene=name, status="used", files={"radiance": f"{name}.hdf"})
                for name in TIMES
            ]

    monkeypatch.setattr(granule_table, "Manifest", Manifest)
    stray = {"status": "unreadable", "reason": "No name."}
    granule_table.write([tmp_path], tmp_path / "granules.csv", [], [stray], "Area", False)
    for rows, name in enumerate(TIMES, 1):
        columns = {f.name: np.zeros(rows, f.type.to_pandas_dtype()) for f in list(SCHEMA)[1:]}
        path = tmp_path / f"pixels/doy_bin={rows}/pixels.parquet"
        write_pixels(path, [(name, columns)], Provenance())
    granules, pixels = pd.read_csv(tmp_path / "granules.csv"), pd.read_parquet(tmp_path / "pixels")
    joined = granules.merge(pixels, on="time")
    assert joined.groupby(["radiance_file", "time"], observed=True).size().to_dict() == {
        (f"{name}.hdf", time): rows for rows, (name, time) in enumerate(TIMES.items(), 1)
    }


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder, shape = tmp_path_factory.mktemp("trained"), table_shape(3)
    random = np.random.default_rng(0)
    tables = {name: random.uniform(0.1, 0.9, shape).astype("f4") for name in OBSERVABLES}
    derived, parts = dict.fromkeys(tables, np.ones(shape, bool)), [folder / "0", folder / "1"]
    for index, part in enumerate(parts):
        write_thresholds(part, index, Thresholds(tables, PUBLISHED), derived, Provenance())
    join_thresholds(folder / "thresholds.h5", parts, replace(GRID, projected=None))
    for index, part in enumerate(parts):
        about = {"mean_brf": np.array([0.1, 0.2, 0.3]), "filled_percent": 0.0}
        write_surface(part, index, CODES, Provenance(), **about)
    join_surfaces(folder / "surface.h5", parts, GRID)
    join_surfaces(folder / "unprojected.h5", parts, replace(GRID, projected=None))
    return folder


@ENGINES
def test_the_edges_and_names_lead_to_the_threshold_that_the_mask_uses(trained, engine):
    sun, view, azimuth = np.random.default_rng(1).uniform(0, [[89], [89], [180]], (3, 300))
    codes = np.arange(300) % 5
    types = scene_types(
        solar_zenith=[sun],
        view_zenith=view,
        solar_azimuth=0,
        view_azimuth=azimuth,
        surface=codes,
        land_classes=3,
        glint_angle=0,
    )
    used = read_thresholds(trained / "thresholds.h5", 9).tables["svi"].take(types.index[0])
    tables = xr.load_dataset(trained / "thresholds.h5", group="009", engine=engine)
    bins = {}
    for name, values in {"cos_sza": np.cos(np.radians(sun)), "vza": view, "raa": azimuth}.items():
        edges = pd.IntervalIndex.from_arrays(*tables[f"{name}_bounds"].values.T)
        bins[name] = xr.DataArray(tables[name].values[edges.get_indexer(values)])
        assert (edges.get_indexer(values) >= 0).all()
    names = np.array(["water", "coast", "land_0", "land_1", "land_2"])[codes]
    np.testing.assert_array_equal(tables.SVI.sel(bins | {"surface": xr.DataArray(names)}), used)


@ENGINES
@pytest.mark.parametrize("name", ["thresholds.h5", "surface.h5", "unprojected.h5"])
def test_every_dimension_has_a_name(trained, name, engine):
    with xr.open_datatree(trained / name, engine=engine) as tree:
        assert set(tree.children) == {"001", "009", "Geolocation"}
        assert not [dim for node in tree.subtree for dim in node.dims if "phony" in dim]


@pytest.mark.parametrize("name", ["netcdf:{}:/009/sfcid", "HDF5:{}://009/sfcid"])
def test_gdal_puts_a_surface_map_in_its_place(trained, name):
    with rasterio.open(name.format(trained / "surface.h5")) as raster:
        np.testing.assert_array_equal(at_cells(raster), CODES)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_gdal_places_a_map_with_no_projection_by_latitude_and_longitude(trained):
    fine = rasterio.Affine(0.002, 0, CENTRE[1] - 0.5, 0, -0.002, CENTRE[0] + 0.6)
    with (
        rasterio.open(f"netcdf:{trained}/unprojected.h5:/009/sfcid") as raster,
        rasterio.open(
            trained / "warped.tif", "w+", "GTiff", 500, 600, 1, "EPSG:4326", fine, "int32"
        ) as warped,
    ):
        bands = rasterio.band(raster, 1), rasterio.band(warped, 1)
        reproject(*bands, src_crs="EPSG:4326", SRC_METHOD="GEOLOC_ARRAY")
        np.testing.assert_array_equal(at_cells(warped), CODES)


def test_the_release_reads_the_same_numbers(trained, version_1):
    program = (
        "import numpy as np, maia_cloudmask as m;"
        "np.savez('read', map=m.read_surface('surface.h5', 9),"
        " svi=m.read_thresholds('thresholds.h5', 9).tables['svi'])"
    )
    run_released(version_1, "-c", program, cwd=trained)
    with np.load(trained / "read.npz") as read, h5py.File(trained / "thresholds.h5") as file:
        np.testing.assert_array_equal(read["map"], CODES)
        np.testing.assert_array_equal(read["svi"], file["009/SVI"])
    for name in ("surface.h5", "unprojected.h5"):
        check_place(trained / name, read_surface(trained / name, 9), GRID)


def test_assess_takes_the_operational_programs_own_output(data):
    path = data / "operational/default/expected.h5"
    with h5py.File(path) as file:
        mask = file["cloud_mask_output/final_cloud_mask"][()]
    figures = assess(path, np.ones(mask.shape, bool))
    expected = [(mask == 0).sum(), (mask == 1).sum(), (mask > 1).sum()]
    assert [figures[name] for name in ("tp", "fn", "unclassified")] == expected


@pytest.mark.parametrize("value", [0.5, np.nan, -999, 256])
def test_assess_rounds_nothing_into_a_class(tmp_path, value):
    with h5py.File(tmp_path / "mask.h5", "w") as file:
        file["cloud_mask_output/final_cloud_mask"] = np.float32([[1, value]])
    with pytest.raises(InputError, match="not a cloud mask"):
        assess(tmp_path / "mask.h5", np.ones((1, 2), bool))
