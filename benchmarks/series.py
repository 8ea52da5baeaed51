"""Training on real stacks and masking them, in Python and by the commands."""

import sys
import time
import warnings

import numpy as np
import xarray as xr

import maia_cloudmask as mcm
from benchmarks.measure import cpu_seconds, in_new_process, real_data, show

THREE_LINES = """
import sys, xarray, maia_cloudmask as mcm
stack = xarray.open_dataset(sys.argv[1])
mcm.train(stack, "model.h5")
stack.red.where(mcm.mask_scene(stack, "model.h5").cloud_mask == 1)
"""


def three_lines(stack, folder):
    """CPU seconds of a new Python, with its imports."""
    return cpu_seconds([sys.executable, "-c", THREE_LINES, stack], cwd=folder)


def command(*arguments):
    from maia_cloudmask.cli.main import app

    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        app(list(map(str, arguments)), standalone_mode=False)
    return time.process_time() - started


def repeated(stack, times, path):
    """Each copy comes some minutes later, so that all fall in the same DOY bins."""
    copies = [
        stack.assign_coords(time=stack.time + np.timedelta64(10 * copy, "m"))
        for copy in range(times)
    ]
    longer = xr.concat(copies, "time", data_vars="minimal", coords="minimal").sortby("time")
    longer.to_netcdf(path, engine="h5netcdf")
    return longer.sizes["time"]


def as_scenes_grow(data, folder):
    stack = xr.open_dataset(data / "washington.nc", decode_times=True).chunk(time=16)
    for times in (1, 10):
        scenes, model = repeated(stack, times, path := folder / "stack.nc"), folder / "model.h5"
        masking = "mask", path, "--model", model, "-o", folder / "mask.nc"
        for arguments in (("train", path, "-o", model), masking):
            _, megabytes, seconds = in_new_process(command, *arguments)
            show(f"mcm {arguments[0]}, {scenes} scenes", f"{seconds:.1f} s, {megabytes:.0f} MB")


def beside_ukis(data, folder):
    """Both get the scenes in memory, and ukis-csmask the four bands of its model."""
    from ukis_csmask.mask import CSmask

    scenes = [xr.load_dataset(path) for path in sorted(data.glob("los_angeles/*.nc"))]
    times = [np.datetime64(scene.time_coverage_start.removesuffix("Z")) for scene in scenes]
    stack = (
        xr.concat(scenes, "time", data_vars="all").assign_coords(time=times).drop_attrs(deep=False)
    )
    stack = stack.astype(np.float32)
    bands = ["blue", "green", "red", "nir"]
    images = np.nan_to_num(np.stack([stack[band] for band in bands], axis=-1))
    model = mcm.train(stack, folder / "model.h5")

    def ours():
        mcm.mask_scene(stack, model)

    def theirs():
        for image in images:
            CSmask(image, bands, "l1c", intra_op_num_threads=1)

    def nanoseconds(work):
        started = time.process_time()
        work()
        return 1e9 * (time.process_time() - started) / stack.red.size

    own, peer = np.median([(nanoseconds(ours), nanoseconds(theirs)) for _ in range(3)], axis=0)
    figure = f"{own:.0f} ns a pixel, {peer / own:.1f} times as fast as ukis-csmask's {peer:.0f}"
    show(f"mask_scene on {len(scenes)} scenes of Los Angeles", figure)


def run(folder):
    if (data := real_data()) is None:
        return
    for name in ("washington.nc", "towers.nc"):
        show(f"three lines of Python on {name}", f"{three_lines(data / name, folder):.1f} s")
    with warnings.catch_warnings(action="ignore"):
        beside_ukis(data, folder)
        as_scenes_grow(data, folder)
