"""Surface maps in the workflow: faulty kernels, and the user's own files."""

import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
from hdf_edits import datasets
from projects import SMALL, SMALL_AREA, Project

SHAPE = (60, 110)


@pytest.fixture(scope="module")
def ingested(archive, tiles, tmp_path_factory):
    folder = tmp_path_factory.mktemp("surface")
    settings = {"granules": [str(archive)], "kernels": [str(tiles)], "years": [2014, 2019]}
    project = Project(folder, SMALL, surface={"source": "klid", "clusters": 5}, **settings)
    project.run("ingest", "surface")
    return project


@pytest.fixture
def project(ingested, tmp_path):
    return ingested.copy(tmp_path / "project")


def test_the_file_carries_the_grid_and_each_class_brightness(project):
    held = datasets(project.area / "surface.h5")
    assert np.unique(held["009/sfcid"]).tolist() == list(range(7))
    assert held["169/sfcid"].shape == held["Geolocation/Latitude"].shape == SHAPE
    assert (np.diff(held["169/mean_brf"]) > 0).all()
    project.run("verify")
    assert set(range(7)) <= set(project.table().scene_id) <= set(range(9))


def test_damaged_and_missing_tiles_are_recorded_and_the_rest_is_used(project, tiles):
    own = shutil.copytree(tiles, project.folder / "tiles")
    next(own.glob("*.A2015009*")).write_text("<html>")
    project.change(kernels=["tiles"])
    message = project.error("pixels")
    assert "DOY bin 1 (days 9 to 16): no land cell has 5 years" in message
    assert "lower `surface.min_years`. Unreadable tiles: 1" in message
    project.change(surface={"min_years": 4}).run("surface")
    table = project.table("kernels.csv").query("status != 'used'")
    expected = [[1, 2015, "unreadable"], [1, 2019, "missing"], [21, 2019, "missing"]]
    assert table[["doy_bin", "year", "status"]].values.tolist() == expected

    for path in own.glob("*169.h*"):
        path.unlink()
    assert "(days 169 to 176): there are no usable kernels for it" in project.error("pixels")


def test_an_own_water_map_may_be_all_water(project):
    with h5py.File(project.folder / "water.h5", "w") as file:
        file["land_sea_mask"] = np.zeros(SHAPE, np.uint8)
    project.change(areas=[SMALL_AREA | {"water_file": "water.h5"}]).run("verify")
    assert set(project.table().scene_id) <= {6, 7, 8}


def test_an_own_surface_file_stands_in_for_kernels(project):
    project.run("pixels")
    by_kernels = pd.read_parquet(project.area / "pixels")
    shutil.copy(project.area / "surface.h5", project.folder / "mine.h5")
    own = SMALL_AREA | {"surface_file": "mine.h5"}
    assert "adopt_surface/01" in project.change(areas=[own], kernels=[]).run("pixels")
    pd.testing.assert_frame_equal(pd.read_parquet(project.area / "pixels"), by_kernels)
    moved = own | {"centre": [35.5, -118.6]}
    assert "is for another area" in project.change(areas=[moved]).error("surface")


@pytest.mark.parametrize(
    ("key", "source", "message"),
    [
        ("surface_file", "klid", "would replace the surface_file"),
        ("water_file", "flags", "ignored"),
    ],
)
def test_an_own_file_is_neither_replaced_nor_ignored(project, key, source, message):
    shutil.copy(project.area / "surface.h5", project.folder / "water_file.h5")
    path = "results/Small/surface.h5" if key == "surface_file" else "water_file.h5"
    project.change(areas=[SMALL_AREA | {key: path}], surface={"source": source})
    assert message in project.error()


def test_klid_can_class_the_coast(project):
    before = datasets(project.area / "surface.h5")["009/sfcid"]
    project.change(surface={"coast_as_land": True}).run("surface")
    after = datasets(project.area / "surface.h5")["009/sfcid"]
    assert (before == 1).any()
    assert ((after >= 2) == (before >= 1)).all()
