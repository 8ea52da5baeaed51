"""The forward pass on a 400 x 300 scene, from radiances to the mask."""

import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np

from benchmarks.measure import median_seconds, show
from maia_cloudmask.core.bands import MAIA_BANDS
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.core.mask import cloud_mask
from maia_cloudmask.core.typed.sections import MaskSettings
from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.methods.clear_sky.training.fitting import Apparent, fit_clear_sky, fit_shapes
from maia_cloudmask.methods.clear_sky.training.views import gather_views, view_of
from maia_cloudmask.methods.clear_sky.verdict import clear_sky_verdict
from maia_cloudmask.methods.thresholds.file import DATASETS, read_thresholds
from maia_cloudmask.methods.thresholds.verdict import threshold_verdict
from maia_cloudmask.sensors.maia.radiance import Radiance, radiance_brf
from maia_cloudmask.sensors.maia.scene import ANGLES, read_operational_scene
from maia_cloudmask.sensors.modis.granule import Granule, read_granule
from maia_cloudmask.sensors.modis.scene import calibrate
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass
from maia_cloudmask.surface.file import read_surface

SHAPE = (400, 300)
SETTINGS = MaskSettings()


def write_inputs(folder):
    """Noise in every pixel, which is the worst case for the table look-ups."""
    rng = np.random.default_rng(0)
    with h5py.File(folder / "scene.h5", "w") as file:
        file["Anicillary_Geometric_Product/Snow_Ice_Mask/Snow_Ice_Mask"] = rng.random(SHAPE) > 0.1
        product = file.create_group("Anicillary_Radiometric_Product")
        for band in MAIA_BANDS.values():
            product[f"Radiance/rad_band_{band}"] = rng.uniform(1, 300, SHAPE).astype("f4")
            quality = rng.choice(4, SHAPE, p=[0.97, 0.01, 0.01, 0.01]).astype("i4")
            product[f"Radiometric_Data_Quality_Indicator/RDQI_band_{band}"] = quality
        for name in ANGLES.values():
            product[f"Sun_View_Geometry/{name}"] = rng.uniform(0, 70, SHAPE).astype("f4")
        product["/".join(["Band_Weighted_Solar_Irradiance_at_1AU"] * 2)] = [1500.0] * 6
        product["Day_of_year/Day_of_year"] = 1
        product["Earth_Sun_Distance/earth_sun_dist_in_AU"] = 1.0
    with h5py.File(folder / "trained.h5", "w") as file:
        file["001/sfcid"] = rng.integers(0, 18, SHAPE)
        for name in DATASETS.values():
            file[f"001/{name}"] = rng.uniform(0.05, 0.5, (10, 15, 12, 20))


def read_radiances(path):
    with h5py.File(path) as file:
        product = file["Anicillary_Radiometric_Product"]
        return {
            name: Radiance(
                product[f"Radiance/rad_band_{band}"][()],
                product[f"Radiometric_Data_Quality_Indicator/RDQI_band_{band}"][()].astype("f4"),
                1500.0,
            )
            for name, band in MAIA_BANDS.items()
        }


def beside_clear_sky(folder, tables):
    """On a simulated scene with land, sea and cloud, from stored counts to the mask."""
    centre, size = (35.3, -118.6), SHAPE[::-1]
    target, parts = Target(equal_area_grid(centre, size)), ("geometry", "solar")

    def stored_on(name):
        files = simulate_granule(folder, Overpass(name, 100), centre, size)
        return read_granule(Granule(name, "terra", files), target, parts)

    days = [f"{year}171.1850" for year in range(2012, 2019)]
    *earlier, stored = map(stored_on, days)
    views = gather_views(map(view_of, map(calibrate, earlier)), SHAPE)
    shapes = fit_shapes([views], 1, 0)
    model, own = fit_clear_sky([Apparent.of(views, shapes)], shapes), ClearSkySettings()
    rounds = [
        (
            median_seconds(lambda: threshold_verdict(calibrate(stored), tables, SETTINGS), 10),
            median_seconds(
                lambda: clear_sky_verdict(calibrate(stored), model, SETTINGS, own, 1), 10
            ),
        )
        for _ in range(7)
    ]
    theirs, ours = 1000 * np.median(rounds, axis=0)
    figure = f"{ours:.1f} ms, {ours / theirs:.2f} times the thresholds' {theirs:.1f} ms"
    show("clear-sky", figure)


def run(folder):
    write_inputs(folder)
    given = read_operational_scene(folder / "scene.h5", Request())
    bands = read_radiances(folder / "scene.h5")
    surface, tables = (read(folder / "trained.h5", 1) for read in (read_surface, read_thresholds))

    def fresh():
        """A new geometry and scene each time, since both remember what they have worked out."""
        geometry = Geometry.screened(*(getattr(given.geometry, name) for name in ANGLES))
        brf = radiance_brf(bands, geometry.cos_solar_zenith, 1.0, 0)
        return replace(given, brf=brf, geometry=geometry, surface=surface)

    def forward():
        return threshold_verdict(fresh(), tables, SETTINGS)

    def command(line):
        words = [sys.executable, "-m", "maia_cloudmask", *line.split()]
        return median_seconds(
            lambda: subprocess.run(words, cwd=folder, check=True, capture_output=True), 5
        )

    milliseconds, dtt = 1000 * median_seconds(forward, 50), forward().dtt
    show("in memory", f"{milliseconds:.1f} ms")
    show(
        "a new activation value", f"{1000 * median_seconds(lambda: cloud_mask(dtt, 10), 50):.2f} ms"
    )
    beside_clear_sky(folder, tables)
    masking = "mask scene.h5 --thresholds trained.h5 --surface trained.h5 -o out"
    for layout in ("cf", "operational"):
        show(f"file to file, {layout}", f"{command(f'{masking} --layout {layout}'):.2f} s")
    seconds = command("--help")
    show("mcm --help", f"{seconds:.2f} s")
