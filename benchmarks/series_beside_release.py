"""Washington's model and masks: by `train`, and by the workflow of commit 7085dff."""

import os
import subprocess
import sys
from pathlib import Path

import h5py
import xarray as xr
import yaml

from benchmarks.measure import cpu_seconds, real_data, show
from benchmarks.series import three_lines
from maia_cloudmask.core.seasons import doy_bin

RELEASE = "7085dff"


def write_project(stack, folder):
    """That commit reads no stack, and keeps a history only on a grid file."""
    (folder / "scenes").mkdir()
    for index, time in enumerate(stack.time.values):
        scene = stack.isel(time=index, drop=True).assign_attrs(time_coverage_start=str(time)[:19])
        scene.drop_encoding().to_netcdf(folder / "scenes" / f"{index}.nc", engine="h5netcdf")
    with h5py.File(folder / "grid.h5", "w") as file:
        file["Geolocation/Latitude"], file["Geolocation/Longitude"] = (
            stack.latitude,
            stack.longitude,
        )
    settings = {
        "scenes": ["scenes"],
        "areas": [{"name": "Washington", "grid_file": "grid.h5"}],
        "surface": {"source": "flags"},
        "methods": ["clear-sky"],
        "products": "all",
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))


def run(folder):
    if (data := real_data()) is None:
        return
    (source := folder / "released").mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parent.parent)
    subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", source / "src"], check=True)
    stack = xr.load_dataset(data / "washington.nc")
    write_project(stack, folder)
    # The products alone, without the pixel tables, the scores and the report.
    bins = sorted(set(map(doy_bin, stack.time.dt.dayofyear.values.tolist())))
    targets = [f"results/Washington/cache/products/clear-sky/{index:02d}.json" for index in bins]
    theirs = cpu_seconds(
        [sys.executable, "-m", "maia_cloudmask", "run", *targets, "--cores", 1],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(source / "src")},
    )
    products = len(list(folder.glob("results/Washington/products/clear-sky/*.nc")))
    ours = three_lines(data / "washington.nc", folder)
    show(f"the workflow of {RELEASE}, {products} products", f"{theirs:.0f} s")
    show("three lines of Python", f"{ours:.1f} s, {theirs / ours:.0f} times as fast")
