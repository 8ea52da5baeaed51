"""One ingest job from a list of URLs on loopback: scratch space, memory, and the time it adds."""

import os
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.measure import in_new_process, show, timed
from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.archive.links import read_links
from maia_cloudmask.download.client import Client
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass, file_names
from maia_cloudmask.stages.ingest import granules as ingest
from tests.server import Server

CENTRE, SIZE_KM = (35.3, -118.6), (110, 60)
RATE, TRIPLE_BYTES, PER_YEAR = 50e6, 20e6, 10


def serve_triple(folder):
    """A small granule, with noise after its end in place of the rest of the swath."""
    files = simulate_granule(folder, Overpass("2019011.1850", -200), CENTRE, SIZE_KM)
    lacking = int(TRIPLE_BYTES) - sum(map(os.path.getsize, files.values()))
    with files["radiance"].open("ab") as file:
        file.write(np.random.default_rng(0).bytes(lacking))
    return files


def write_list(path, server, files, count):
    scenes = [f"{2000 + n // PER_YEAR}011.18{n % PER_YEAR:02d}" for n in range(count)]
    named = [each for scene in scenes for each in file_names(scene, "terra").items()]
    for role, name in named:
        with suppress(FileExistsError):
            (server.folder / name).hardlink_to(files[role])
    path.write_text("".join(f"{server.url(name)}\n" for _, name in named))
    return path


def transfer_alone(links):
    client, path = Client(), links.with_suffix(".fetched")
    for link in read_links(links):
        client.fetch(link, path)
        path.unlink()


def job(links):
    """Its seconds, without start-up."""
    settings = {
        "results": str(links.with_suffix("")),
        "granules": [str(links)],
        "years": [2000, 2019],
        "areas": [{"name": "Small", "centre": CENTRE, "size_km": SIZE_KM}],
        "surface": {"source": "flags"},
    }
    area = Plan(load_settings(settings)).areas["Small"]
    area.inputs.save(area.plan_folder)
    manifest = area.folder / "cache/ingest/scenes/01.json"
    seconds, _ = timed(ingest.day, manifest, area.listing("scenes", "01"), area.region)
    assert {record.status for record in Manifest(manifest).records} == {"used"}
    return seconds


def measured(links):
    """The job's seconds, and its peak megabytes of memory and of scratch, sampled every 10 ms."""
    scratch, done, sizes = links.with_suffix("") / "Small/cache/scratch", threading.Event(), [0]

    def watch():
        while not done.wait(0.01):
            with suppress(FileNotFoundError):
                sizes.append(sum(map(os.path.getsize, filter(Path.is_file, scratch.rglob("*")))))

    threading.Thread(target=watch, daemon=True).start()
    _, memory, seconds = in_new_process(job, links)
    done.set()
    return seconds, memory, max(sizes) / 1e6


def run(folder):
    files = serve_triple(folder)
    (folder / "served").mkdir()
    show("a triple", f"{TRIPLE_BYTES / 1e6:.0f} MB, onto {SIZE_KM[0]} x {SIZE_KM[1]} km")
    with Server(folder / "served") as server:
        peaks = []
        for count in (20, 200):
            seconds, *peak = measured(write_list(folder / f"{count}.txt", server, files, count))
            figures = f"{seconds:.1f} s, {peak[0]:.0f} MB of memory, {peak[1]:.0f} MB of scratch"
            show(f"{count} granules, not throttled", figures)
            peaks.append(peak)
        growth = np.divide(peaks[1], peaks[0]).max()
        show("the larger growth", f"{growth:.2f}")
        server.rate = RATE
        for count in (20, 200):
            links = write_list(folder / f"throttled-{count}.txt", server, files, count)
            alone, both = timed(transfer_alone, links)[0], in_new_process(job, links)[2]
            show(f"{count} granules at 50 MB/s", f"{both:.1f} s, the transfer alone {alone:.1f} s")
            show("their ratio", f"{both / alone:.2f}")
