"""Run by `make test-lowest`: the product, on the lowest versions that pyproject.toml allows."""

import re
import sys

import numpy as np
import pytest
import rasterio
from environments import install, run_tests
from hdf_edits import datasets
from projects import CENTRE, ROOT, SIZE_KM, SMALL, Project, agreement

from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import overpasses
from maia_cloudmask.simulate.tiles import simulate_tiles


@pytest.fixture(scope="module")
def lowest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    return install(folder, sys.executable, "--resolution", "lowest-direct")


@pytest.mark.parametrize("name", ["typer", "xarray", "requests", "urllib3", "satpy", "earthaccess"])
def test_the_versions_are_the_lowest(lowest, name):
    version = lowest("python", "-c", f"import {name}; print({name}.__version__)")
    (floor,) = re.findall(rf'"{name}>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())
    assert f"{version.strip()}.".startswith(f"{floor}.")


def test_the_commands_answer(lowest, tmp_path):
    assert "--thresholds" in lowest("mcm", "mask", "--help")
    lowest("mcm", "init", cwd=tmp_path)
    assert "granules:" in (tmp_path / "config.yaml").read_text()


def test_the_search(lowest):
    run_tests(lowest, "tests/download/test_search.py")


def test_a_workflow_runs_and_its_files_mask_a_granule(lowest, tmp_path):
    granules, kernels = tmp_path / "granules", tmp_path / "kernels"
    granules.mkdir()
    for overpass in overpasses(2019, 1, CENTRE[1], "terra")[1:3]:
        simulate_granule(granules, overpass, CENTRE, SIZE_KM)
    simulate_tiles(kernels, 2019, 1, CENTRE, SIZE_KM)
    project = Project(
        tmp_path / "project",
        SMALL,
        granules=[str(granules)],
        kernels=[str(kernels)],
        surface={"source": "klid", "clusters": 4, "min_years": 1},
        methods=["published", "ml-maia"],
        learning={"max_samples": 1000},
    )
    lowest("mcm", "run", "--cores", "2", cwd=project.folder)
    area = project.area
    assert agreement(project.table()) > 80
    assert (area / "report.html").stat().st_size > 100_000
    assert "ml-maia" in lowest("mcm", "summary", cwd=project.folder)

    trained = ["--thresholds", area / "thresholds/published.h5", "--surface", area / "surface.h5"]
    options = ["--settings", area / "config.csv", "-o", tmp_path / "mask.nc", "--png"]
    lowest("mcm", "mask", min(granules.glob("MOD021KM*")), *trained, *options)
    assert {0, 1} <= set(np.unique(datasets(tmp_path / "mask.nc")["cloud_mask"]))


def test_satpy_converts_a_real_file(lowest, data, tmp_path):
    options = ["--reader", "viirs_vgac_l1c_nc", "-o", tmp_path / "scene.nc"]
    assert "11 x 801 pixels" in lowest("mcm", "convert", data / "viirs", *options)


def test_hycma_masks_a_landsat_scene(lowest, data, tmp_path):
    (mtl,) = (data / "landsat" / "lt05").glob("*MTL.txt")
    lowest("mcm", "hycma", mtl, "-o", tmp_path / "mask.tif")
    with rasterio.open(tmp_path / "mask.tif") as raster:
        assert {0, 1} <= set(np.unique(raster.read(1)))
