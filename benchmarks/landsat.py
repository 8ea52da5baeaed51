"""`mcm hycma --png` on a Landsat 8 scene of 8000 x 8000 pixels, 70 % of them cloud."""

import contextlib
import io

import numpy as np
import rasterio

from benchmarks.measure import in_new_process, show
from maia_cloudmask.cli.landsat import hycma

SIDE = 8000
# By band: the counts of cloud and of ground.
COUNTS = {3: (30e3, 9e3), 4: (30e3, 9e3), 5: (31e3, 15e3), 6: (22e3, 12e3), 9: (5500, 5100)}
COUNTS |= {10: (17e3, 26e3), 11: (16e3, 24e3)}


def write_scene(folder):
    rng = np.random.default_rng(0)
    cloud = np.kron(rng.random((100, 100)) < 0.7, np.ones((SIDE // 100,) * 2, bool))
    place = {"crs": "EPSG:32611", "transform": rasterio.Affine(30, 0, 3e5, 0, -30, 4e6)}
    lines = ["SPACECRAFT_ID = LANDSAT_8", "SUN_ELEVATION = 60"]
    for band, (cloudy, clear) in COUNTS.items():
        counts = np.where(cloud, np.uint16(cloudy), np.uint16(clear))
        with rasterio.open(
            folder / f"{band}.TIF", "w", "GTiff", SIDE, SIDE, 1, dtype="uint16", **place
        ) as file:
            file.write(counts + rng.integers(0, 2000, counts.shape, np.uint16), 1)
        calibration = {"FILE_NAME": f"{band}.TIF", "K1_CONSTANT": 775, "K2_CONSTANT": 1321}
        calibration |= {"REFLECTANCE_MULT": 2e-5, "REFLECTANCE_ADD": -0.1}
        calibration |= {"RADIANCE_MULT": 3.342e-4, "RADIANCE_ADD": 0.1}
        lines += [f"{key}_BAND_{band} = {value}" for key, value in calibration.items()]
    (folder / "MTL.txt").write_text("\n".join(lines))


def mask(folder):
    with contextlib.redirect_stdout(io.StringIO()):
        hycma([folder / "MTL.txt"], str(folder / "out.nc"), png=True)


def run(folder):
    write_scene(folder)
    seconds, megabytes, _ = in_new_process(mask, folder)
    show("file to file", f"{seconds:.0f} s, {megabytes:.0f} MB")
