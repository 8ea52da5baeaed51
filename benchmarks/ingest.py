"""One whole granule, stored as NASA does, onto Los Angeles, beside Satpy. In CPU seconds."""

import os
import resource
import shutil
import statistics
import sys
import time
from unittest import mock

import dask
import deflate
import numpy as np
import satpy
from pyhdf.SD import SD, SDC
from pyresample.geometry import AreaDefinition

from benchmarks import measure
from benchmarks.measure import show
from maia_cloudmask.archive.ingested import segment_records
from maia_cloudmask.archive.records import INGEST_VERSION
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.bands import MODIS_BANDS
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.core.typed.sections import Box
from maia_cloudmask.sensors.modis.granule import Granule, granule_reader, read_granule, try_granule
from maia_cloudmask.settings.target_areas import TARGET_AREAS
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass
from maia_cloudmask.store.grid_file import area_grid
from maia_cloudmask.store.segments import read_scenes, write_batch
from tests.hdf_edits import chunk_as_nasa_does

AREA = Box(centre=TARGET_AREAS["LosAngeles"], size_km=(300, 400))
PARTS = ("geometry", "solar", "surface")
BATCH, ROUNDS = 12, 3
ANGLES = [f"{body}_{to}_angle" for body in ("solar", "satellite") for to in ("zenith", "azimuth")]
REAL_BYTES = {"radiance": 154e6, "geolocation": 35e6, "cloud_mask": 8e6}


def cpu_seconds(work, *arguments):
    """User and system time, with that of child processes."""

    def used():
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    started = used()
    work(*arguments)
    return used() - started


def pad_to_real_size(files):
    """Noise stands in for the datasets that are not simulated, and that neither reader wants."""
    for role, path in files.items():
        shape = (max(1, round((REAL_BYTES[role] - path.stat().st_size) / 2030 / 1354)), 2030, 1354)
        file = SD(str(path), SDC.WRITE)
        dataset = file.create("Padding", SDC.UINT8, shape)
        dataset[:] = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
        dataset.endaccess()
        file.end()


def ingest_batch(path, files, target):
    def results():
        for minute in range(BATCH):
            granule = Granule(f"2019171.18{minute:02d}", "terra", files)
            outcome, scene = try_granule(granule, target, PARTS, skip_night=True)
            yield (
                {"version": INGEST_VERSION, "scene": granule.scene, "status": outcome.status},
                scene,
            )

    write_batch(path, results(), Provenance({"area": AREA}))
    granule_reader(target).close()  # a child's time is counted only once it has ended


def per_granule(path, files, target, expected):
    seconds = cpu_seconds(ingest_batch, path, files, target) / BATCH
    assert {record.status for record in segment_records(path)} == {expected}
    return seconds


def with_satpy(files, target):
    """It reads no height and no land mask, though we do."""
    scene = satpy.Scene(
        {
            "modis_l1b": [str(files["radiance"]), str(files["geolocation"])],
            "modis_l2": [str(files["cloud_mask"]), str(files["geolocation"])],
        }
    )
    names = [*MODIS_BANDS.values(), *ANGLES, "cloud_mask"]
    scene.load(names, resolution=1000)
    gridded = scene.resample(target, resampler="nearest", radius_of_influence=2700)
    return dask.compute(*(gridded[name].data for name in names), scheduler="synchronous")


def needed_streams(files, target):
    """Each compressed stream that a reading inflates, with its inflated size."""
    with mock.patch("deflate.zlib_decompress", wraps=deflate.zlib_decompress) as inflate:
        read_granule(Granule("2019171.1850", "terra", files), target, PARTS)
    return [call.args for call in inflate.call_args_list]


def inflate_all(streams):
    for stream, size in streams:
        deflate.zlib_decompress(stream, size)


def whole_run(folder, files, granules):
    """Of `mcm run ingest`, on the same files under the names of that many years."""
    (archive := folder / f"run_{granules}" / "archive").mkdir(parents=True)
    for year in range(2020 - granules, 2020):
        for path in files.values():
            (archive / path.name.replace(".A2019", f".A{year}")).hardlink_to(path)
    settings = "granules: [archive]\nsurface: {source: flags}\nmethods: [published]\n"
    (archive.parent / "config.yaml").write_text(settings)
    command = [sys.executable, "-m", "maia_cloudmask", "run", "ingest", "--cores", 1]
    seconds = measure.cpu_seconds(command, cwd=archive.parent)
    table = archive.parent / "results" / "LosAngeles" / "granules.csv"
    assert table.read_text().count(",used,") == granules
    shutil.rmtree(archive.parent)
    return seconds


def each_further_granule(folder, files):
    return (whole_run(folder, files, 2 + BATCH) - whole_run(folder, files, 2)) / BATCH


def compare(path, files):
    """They take turns, so that a change in the machine's load falls on all alike."""
    grid = area_grid(AREA)
    target = Target(grid)
    area = AreaDefinition(
        "area", "", "", grid.projected.crs_wkt, 300, 400, (-15e4, -2e5, 15e4, 2e5)
    )
    red, streams = with_satpy(files, area)[0] / 100, needed_streams(files, target)
    rounds = [
        (
            each_further_granule(path.parent, files),
            per_granule(path, files, target, "used"),
            cpu_seconds(with_satpy, files, area),
            cpu_seconds(inflate_all, streams),
        )
        for _ in range(ROUNDS)
    ]
    whole, ours, theirs, floor = map(statistics.median, zip(*rounds, strict=True))
    same = np.isclose(next(read_scenes(path)).bands["1"].scaled(), red, atol=1e-5).mean()
    read = sum(len(stream) for stream, _ in streams)
    show(
        "each further granule of a whole run", f"{whole:.3f} s, {theirs / whole:.1f} times as fast"
    )
    show(
        "ours, in process",
        f"{ours:.3f} s a granule, {path.stat().st_size / BATCH / 1e6:.1f} MB stored",
    )
    show("Satpy", f"{theirs:.2f} s, the same red value in {100 * same:.1f} % of cells")
    show("speed-up", f"{theirs / ours:.1f}")
    show(f"inflating {len(streams)} streams of {read / 1e6:.1f} MB", f"{floor:.3f} s")
    show("ours over that", f"{ours / floor:.1f}")


def run(folder):
    path = folder / "batch.h5"
    files, dark = (
        simulate_granule(folder, Overpass(scene, -200), AREA.centre)
        for scene in ("2019171.1850", "2019171.0610")
    )
    target = Target(area_grid(AREA))
    show("ours, not chunked", f"{per_granule(path, files, target, 'used'):.3f} s")
    pad_to_real_size(files)
    chunk_as_nasa_does(files)
    chunk_as_nasa_does(dark)
    show("granule", f"{sum(map(os.path.getsize, files.values())) / 1e6:.0f} MB")
    compare(path, files)
    rome = Target(area_grid(Box(centre=TARGET_AREAS["Rome"], size_km=AREA.size_km)))
    show("a granule that misses the area", f"{per_granule(path, files, rome, 'outside'):.3f} s")
    show("a granule at night", f"{per_granule(path, dark, target, 'night'):.3f} s")
