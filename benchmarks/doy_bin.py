"""One full DOY bin: 217 scenes of 400 x 300 cells. Each job runs in a new process."""

import json
from dataclasses import replace
from importlib import import_module
from itertools import islice

import numpy as np

from benchmarks.measure import in_new_process, show

SCENES, TRACKS, BATCH = 217, 16, 12
AREA = {"centre": [35.3, -118.6], "size_km": [300, 400]}
DOY_BIN = 8
MANIFEST = f"scenes/{DOY_BIN:02d}.json"  # stages take the DOY bin from its name
TYPING = {"area": AREA, "source": "klid", "land_classes": 16, "glint_angle": 40}
PHYSICAL = {"all-angles": slice(5, 7), "clear-sky": slice(7, 9)}  # their places among the jobs
HOLDOUT = {"years": [], "scenes": [], "row_blocks": None}


def stage(function, /, **arguments):
    """With its arguments typed as a job's are."""
    from maia_cloudmask.stages.runner import _typed

    module, name = function.rsplit(".", 1)
    work = getattr(import_module(f"maia_cloudmask.stages.{module}"), name)
    work(**_typed(work, arguments))


def prepare(folder, scenes):
    """Sixteen simulated overpasses, as in MODIS's repeat cycle, reused with fresh noise."""
    from maia_cloudmask.archive.ingested import Manifest
    from maia_cloudmask.simulate.granules import simulate_granule
    from maia_cloudmask.simulate.schedule import Overpass

    listed, manifest = [], folder / "tracks" / f"{DOY_BIN:02d}.json"
    for index, offset in enumerate(np.linspace(-1000, 1000, TRACKS)):
        hours, minutes = divmod(int(18.7 * 60 - offset / 22.5), 60)
        overpass = Overpass(f"{2002 + index}{65 + index % 8:03d}.{hours}{minutes:02d}", offset)
        files = simulate_granule(folder, overpass, **AREA)
        paths = {role: str(path) for role, path in files.items()}
        listed.append({"scene": overpass.scene, "platform": "terra", "files": paths})
    stage("ingest.granules.day", scenes=manifest, listing=write_listing(folder, listed), area=AREA)
    names = [entry["scene"] for entry in listed]
    stage(
        "ingest.granules.water",
        water=folder / "water.h5",
        scenes=[manifest],
        names=names,
        area=AREA,
    )
    prepare_surface(folder)
    tracks, rng = list(Manifest(manifest).scenes()), np.random.default_rng(0)

    def noisy(band):
        noise = rng.integers(0, 8, band.counts.shape, np.uint16) * (band.counts < 30_000)
        return replace(band, counts=band.counts + noise)

    def variant(index):
        scene = tracks[index % TRACKS]
        bands = {number: noisy(band) for number, band in scene.bands.items()}
        return replace(scene, name=f"2002065.{index:04d}", bands=bands)

    store_scenes(folder, map(variant, range(scenes)))


def write_listing(folder, entries):
    listing = {"store": str(folder / "store"), "keep": False, "entries": entries}
    (folder / "list.json").write_text(json.dumps(listing | {"disposable": True}))
    return str(folder / "list.json")


def store_scenes(folder, scenes):
    """From an iterator, as ingest stores them: a year to a file, and a manifest."""
    from maia_cloudmask.archive.ingested import write_manifest
    from maia_cloudmask.archive.records import Record
    from maia_cloudmask.containers.provenance import Provenance
    from maia_cloudmask.store.segments import write_batch

    records = []
    while batch := list(islice(scenes, BATCH)):
        path = folder / f"batch_{len(records):04d}.h5"
        write_batch(path, (({}, scene) for scene in batch), Provenance())
        stored = {"status": "used", "segment": str(path), "simulated": True}
        records += [Record(scene=scene.name, **stored) for scene in batch]
    write_manifest(folder / MANIFEST, records, Provenance())


def prepare_surface(folder):
    stage("simulate.kernels", folder=folder / "tiles", doy_bin=DOY_BIN, **AREA)
    common = {"kernels": folder / f"{DOY_BIN:02d}.json", "area": AREA}
    stage(
        "ingest.kernels.mosaic",
        listing=write_listing(folder, []),
        simulated=folder / "tiles",
        **common,
    )
    klid = {"clusters": 16, "min_years": 5, "hot_spot": None}
    files = {"surface": folder / "surface.h5", "water": folder / "water.h5"}
    stage(
        "surface.classify",
        doy_bin=DOY_BIN,
        clustering=klid,
        held_out_years=[],
        seed=0,
        **files,
        **common,
    )


def jobs(folder):
    """By name, the stage and its arguments. The first three are the published method."""
    from maia_cloudmask.core.recipes import ALL_ANGLES, PUBLISHED, TUNED
    from maia_cloudmask.core.typed.sections import plain

    scenes = {"scenes": folder / MANIFEST, "surface": folder / "surface.h5"}
    scenes["typing"] = TYPING
    pixels, lent = folder / "pixels.parquet", folder / f"{DOY_BIN:02d}.h5"
    training = {"pixels": pixels, "min_samples": 5000, "holdout": HOLDOUT}
    published = training | {"recipe": plain(PUBLISHED), "doy_bin": DOY_BIN}
    tuned = training | {"recipe": plain(TUNED), "seed": 0}
    tuning = {"pool": [lent], "doy_bin": DOY_BIN, "false_alarm_cost": 2}
    counting = scenes | {"counts": folder / "counts.h5", "holdout": HOLDOUT}
    learning = {"method": {"name": "ml-maia"}, "seed": 0}
    sample, model = folder / "sample.h5", folder / "model.h5"
    to_carry, views, clear = (folder / kind / lent.name for kind in ("carried", "views", "clear"))
    for path in (to_carry, views, clear):
        path.parent.mkdir(exist_ok=True)
    carried = {"recipe": plain(ALL_ANGLES), "samples": [to_carry], "views": [views]}
    sampling, clear_sky = (
        scenes | {"holdout": HOLDOUT, "seed": 0},
        {"method": {"name": "clear-sky"}},
    )
    return {
        "pixels": ("pixels.partition", scenes | {"pixels": pixels}),
        "published thresholds": ("thresholds.derive", published | {"thresholds": folder / "p.h5"}),
        "masks and counts": (
            "masks.count",
            counting | {"method": {"name": "published"}, "trained": folder / "p.h5"},
        ),
        "tuned: lending": ("tuning.sample_for_pool", tuned | {"sample": lent}),
        "tuned: thresholds": ("tuning.derive", tuned | tuning | {"thresholds": folder / "t.h5"}),
        "all-angles: sample": ("carrying.sample", sampling | {"sample": to_carry, "views": views}),
        "all-angles: thresholds": (
            "thresholds.derive",
            published | carried | {"thresholds": folder / "a.h5"},
        ),
        "clear-sky: views": ("models.sample", sampling | clear_sky | {"sample": clear, "bins": 1}),
        "clear-sky: fit": (
            "models.fit",
            clear_sky | {"samples": [clear], "model": folder / "c.h5", "seed": 0},
        ),
        "ml-maia: sample of 500,000": (
            "models.sample",
            scenes | learning | {"sample": sample, "bins": 1, "holdout": HOLDOUT},
        ),
        "ml-maia: fit": (
            "models.fit",
            learning | {"samples": [sample], "model": model},
        ),
        "ml-maia: masks and counts": (
            "masks.count",
            counting | {"method": {"name": "ml-maia"}, "trained": model},
        ),
    }


def measure(folder, scenes, first_jobs=None):
    """Each job's seconds and peak megabytes."""
    folder.mkdir(exist_ok=True)
    prepare(folder, scenes)
    figures = []
    for name, (function, arguments) in list(jobs(folder).items())[:first_jobs]:
        figures.append(in_new_process(stage, function, **arguments)[:2])
        show(f"{scenes} scenes, {name}", "{:.1f} s, {:.0f} MB".format(*figures[-1]))
    return np.array(figures).T


def run(folder):
    import pyarrow.parquet as pq

    seconds, megabytes = measure(folder, SCENES)
    show("pixels", f"{pq.read_metadata(folder / 'pixels.parquet').num_rows:,}")
    total, peak = seconds[:3].sum(), megabytes[:3].max()
    show("published", f"{total:.1f} s, {peak:.0f} MB")
    total, peak = seconds[3:5].sum(), megabytes[3:5].max()
    show("tuned", f"{total:.1f} s, {peak:.0f} MB")
    for name, own in PHYSICAL.items():
        took, peak = seconds[own].sum(), megabytes[own].max()
        show(name, f"{took:.1f} s, {peak:.0f} MB")
    patterns = {"scenes": "batch_*", "pixels": "*.parquet", "lent": "08.h5", "counts": "counts.h5"}
    for name, pattern in patterns.items():
        show(
            f"stored {name}", f"{sum(p.stat().st_size for p in folder.glob(pattern)) / 1e6:.0f} MB"
        )
