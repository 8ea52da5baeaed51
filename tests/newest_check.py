"""Run by `make test-newest`: the product with no lock, on the newest Python that can have it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from environments import UV, install, run_tests
from hdf_edits import datasets
from projects import CENTRE, SIZE_KM, SMALL, Project, agreement
from series import series

from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import overpasses
from maia_cloudmask.simulate.tiles import simulate_tiles

# A Python is supported once these have wheels for it, since few users can build them.
COMPILED = "h5py matplotlib netcdf4 numpy pandas pyarrow pyhdf pyproj rasterio scikit-learn scipy"
CHANNEL = ["--override-channels", "--channel", "conda-forge"]


def is_supported(minor):
    options = ["--no-deps", "--only-binary", ":all:", "--python-version", f"3.{minor}"]
    names = "\n".join(COMPILED.split())
    command = [*UV, "pip", "compile", "-", *options]
    done = subprocess.run(command, input=names, capture_output=True, text=True)
    # Any other failure, such as the network's, must not pass for an old Python being the newest.
    assert done.returncode == 0 or "No solution found" in done.stderr, done.stderr
    return done.returncode == 0


def python_from_micromamba(prefix):
    found = subprocess.check_output(["micromamba", "search", "--json", *CHANNEL, "python"])
    versions = (each["version"] for each in json.loads(found)["result"]["pkgs"])
    latest = max(int(version.split(".")[1]) for version in versions)
    minor = next(filter(is_supported, range(latest, sys.version_info.minor - 1, -1)))
    create = ["micromamba", "create", "--yes", "--quiet", "--prefix", prefix]
    subprocess.run([*create, *CHANNEL, f"python=3.{minor}"], check=True)
    return prefix / "bin" / "python"


def python_at_hand():
    pythons = {sys.version_info.minor: sys.executable}
    for path in (path for folder in os.get_exec_path() for path in Path(folder).glob("python3.*")):
        named = re.fullmatch(r"python3\.(\d+)", path.name)
        if named and subprocess.run([path, "-V"], capture_output=True).returncode == 0:
            pythons.setdefault(int(named[1]), path)
    return pythons[next(filter(is_supported, sorted(pythons, reverse=True)))]


@pytest.fixture(scope="module")
def newest(tmp_path_factory):
    if shutil.which("micromamba"):
        python = python_from_micromamba(tmp_path_factory.mktemp("python") / "prefix")
    else:
        print("\nThere is no micromamba, so this is only the newest Python at hand.")
        python = python_at_hand()
    run = install(tmp_path_factory.mktemp("environment"), python, "--upgrade")
    versions = [f"{name} {version(run, name)}" for name in ("earthaccess", "numpy", "xarray")]
    print(f"\n{run('python', '-V').strip()}, with {', '.join(versions)}.")
    return run


def version(run, name):
    return run(
        "python", "-c", f"import importlib.metadata as m; print(m.version({name!r}))"
    ).strip()


def test_the_search_and_the_transfers(newest):
    run_tests(newest, "tests/download/test_search.py", "tests/download/test_download.py")


def test_the_search_was_that_of_earthaccess_1(newest):
    if newest("python", "-V").startswith("Python 3.11."):
        pytest.skip("earthaccess 1.0 needs Python 3.12")
    assert int(version(newest, "earthaccess").partition(".")[0]) >= 1


def test_a_stack_trains_a_model_that_finds_its_cloud(newest, tmp_path):
    stack, cloudy = series(cover=0.12)
    stack.to_netcdf(tmp_path / "stack.nc", engine="h5netcdf")
    newest("mcm", "train", "stack.nc", "-o", "model.h5", cwd=tmp_path)
    newest("mcm", "mask", "stack.nc", "--model", "model.h5", "-o", "mask.nc", cwd=tmp_path)
    np.testing.assert_array_equal(datasets(tmp_path / "mask.nc")["cloud_mask"] == 0, cloudy)


def test_a_granule_is_converted_and_masked(newest, granule, tmp_path):
    newest("mcm", "convert", granule["radiance"], "-o", "scene.nc", cwd=tmp_path)
    newest(
        "mcm", "mask", "scene.nc", "--method", "baseline", "-o", "mask.nc", "--png", cwd=tmp_path
    )
    assert {0, 1} <= set(np.unique(datasets(tmp_path / "mask.nc")["cloud_mask"]))


def test_satpy_converts_a_real_file(newest, data, tmp_path):
    options = ["--reader", "viirs_vgac_l1c_nc", "-o", tmp_path / "scene.nc"]
    assert "11 x 801 pixels" in newest("mcm", "convert", data / "viirs", *options)


def test_hycma_masks_a_landsat_scene(newest, data, tmp_path):
    (mtl,) = (data / "landsat" / "lt05").glob("*MTL.txt")
    newest("mcm", "hycma", mtl, "-o", tmp_path / "mask.tif")
    with rasterio.open(tmp_path / "mask.tif") as raster:
        assert {0, 1} <= set(np.unique(raster.read(1)))


def test_a_workflow_runs(newest, tmp_path):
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
        methods=["clear-sky", "published", "ml-maia"],
        learning={"max_samples": 1000},
        products="all",
    )
    newest("mcm", "run", "--cores", "2", cwd=project.folder)
    assert agreement(project.table()) > 80
    assert len(list(project.area.glob("products/*/*.nc"))) == 6
    assert (project.area / "report.html").stat().st_size > 100_000
    assert "clear-sky" in newest("mcm", "summary", cwd=project.folder)
