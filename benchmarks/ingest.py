"""One whole granule onto Los Angeles, beside Satpy with pyresample."""

import json

import dask
import numpy as np
import satpy
from pyhdf.SD import SD
from pyresample.geometry import AreaDefinition

from benchmarks.measure import in_new_process, median_seconds, show
from maia_cloudmask.formats.grid_file import area_grid
from maia_cloudmask.formats.scene_store import read_records, read_scenes
from maia_cloudmask.planning.target_areas import TARGET_AREAS
from maia_cloudmask.science.bands import MODIS_BANDS
from maia_cloudmask.science.regrid import Target
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass
from maia_cloudmask.stages import ingest

AREA = {"centre": list(TARGET_AREAS["LosAngeles"]), "size_km": [300, 400]}
BATCH = 12
ANGLES = [f"{body}_{to}_angle" for body in ("solar", "satellite") for to in ("zenith", "azimuth")]
PLANES = {"EV_250_Aggr1km_RefSB": [0, 1], "EV_500_Aggr1km_RefSB": [0, 1, 3]}
FIELDS = ["Latitude", "Longitude", "Height", "SolarZenith", "SolarAzimuth"]
FIELDS += ["SensorZenith", "SensorAzimuth"]


def batch_job(folder, files, area=AREA):
    """A job of twelve granules, as the workflow runs it: grid, reading, regridding and writing."""
    entry = {"platform": "terra", "files": {role: str(path) for role, path in files.items()}}
    listed = [entry | {"scene": f"2019171.18{index:02d}"} for index in range(BATCH)]
    (folder / "list.json").write_text(json.dumps(listed))
    return {"scenes": folder / "batch.h5", "listing": str(folder / "list.json"), "area": area}


def per_granule(job, expected):
    seconds = median_seconds(lambda: ingest.day(**job), 3) / BATCH
    assert {record["status"] for record in read_records(job["scenes"])} == {expected}
    return seconds


def with_satpy(files, target):
    scene = satpy.Scene(
        {
            "modis_l1b": [str(files["radiance"]), str(files["geolocation"])],
            "modis_l2": [str(files["cloud_mask"]), str(files["geolocation"])],
        }
    )
    names = [*MODIS_BANDS.values(), *ANGLES, "height", "cloud_mask"]
    scene.load(names, resolution=1000)
    gridded = scene.resample(target, resampler="nearest", radius_of_influence=2700)
    return dask.compute(*(gridded[name].data for name in names), scheduler="synchronous")


def inflate_rows(files, rows):
    """The floor: only what the HDF4 library needs to deliver the rows over the area."""
    radiance, geolocation, mask = (SD(str(path)) for path in files.values())
    for name, planes in PLANES.items():
        dataset = radiance.select(name)
        for plane in planes:
            dataset[plane, rows]
    radiance.select("EV_Band26")[rows]
    for name in FIELDS:
        geolocation.select(name)[rows]
    mask.select("Cloud_Mask")[0, rows]
    for file in (radiance, geolocation, mask):
        file.end()


def run(folder):
    files = simulate_granule(folder, Overpass("2019171.1850", -200), AREA["centre"])
    show("granule", f"{sum(path.stat().st_size for path in files.values()) / 1e6:.0f} MB")
    job, grid = batch_job(folder, files), area_grid(AREA)
    ours = per_granule(job, "used")
    stored = next(read_scenes(job["scenes"]))
    seconds, megabytes, _ = in_new_process(ingest.day, **job)
    size = job["scenes"].stat().st_size / BATCH / 1e6

    target = AreaDefinition("area", "", "", grid.crs_wkt, 300, 400, (-15e4, -2e5, 15e4, 2e5))
    theirs = median_seconds(lambda: with_satpy(files, target), 3)
    same = np.isclose(stored.bands["1"].scaled(), with_satpy(files, target)[0] / 100, atol=1e-5)
    ties = SD(str(files["radiance"]))
    rows, _ = Target(grid).window(ties.select("Latitude")[:], ties.select("Longitude")[:])
    floor = median_seconds(lambda: inflate_rows(files, rows), 5)

    show("ours, in a batch of 12", f"{ours:.3f} s a granule, {size:.1f} MB stored")
    show("that batch in a new process", f"{seconds:.1f} s, {megabytes:.0f} MB")
    show("Satpy", f"{theirs:.2f} s, the same red value in {100 * same.mean():.1f} % of cells")
    show("speed-up", f"{theirs / ours:.1f}", "10", theirs / ours >= 10)
    show("inflating the needed rows with pyhdf", f"{floor:.3f} s; ours / that: {ours / floor:.2f}")
    missed = batch_job(folder, files, AREA | {"centre": list(TARGET_AREAS["Rome"])})
    show("a granule that misses the area", f"{per_granule(missed, 'outside'):.3f} s")
    dark = simulate_granule(folder, Overpass("2019171.0610", -200), AREA["centre"])
    show("a granule at night", f"{per_granule(batch_job(folder, dark), 'night'):.3f} s")
