"""A full DOY bin by the released commit and by this code in turn, in CPU time. Needs git."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pyarrow.parquet as pq

from benchmarks.doy_bin import SCENES, jobs, store_scenes
from benchmarks.measure import show
from maia_cloudmask.store.segments import read_scenes

RELEASE, ROUNDS = "e9c6d79", 1  # of several rounds, the quickest counts
REPOSITORY = Path(__file__).parents[1]
GROUPS = {"published": slice(0, 3), "tuned": slice(3, 5)}
# Each tree runs its own `doy_bin`, which knows the arguments of its stages.
_PREPARE = "doy_bin.prepare(folder, number)"
_JOB = """
function, arguments = list(doy_bin.jobs(folder).values())[number]
print(measure._with_peak(doy_bin.stage, [function], arguments)[0])
"""
_PREAMBLE = """
import pathlib, sys
from benchmarks import doy_bin, measure
folder, number = pathlib.Path(sys.argv[1]), int(sys.argv[2])
"""


def run_in(tree, code, folder, number):
    """CPU seconds of a new process that imports from `tree`, and what it printed."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.check_output(
        [sys.executable, "-c", _PREAMBLE + code, folder, str(number)],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree / "src")},
    )
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, printed


def unpack_release(tree):
    archive = ["git", "archive", f"--output={tree}.tar", RELEASE, "src", "benchmarks"]
    subprocess.run(archive, cwd=REPOSITORY, check=True)
    shutil.unpack_archive(f"{tree}.tar", tree, filter="data")


def copy_input(theirs, ours):
    """The same numbers, stored as this code's ingest stores them."""
    shutil.copy(theirs / "surface.h5", ours)
    batches = sorted(theirs.glob("batch_*"))
    store_scenes(ours, (scene for path in batches for scene in read_scenes(path)))


def differences(theirs, ours):
    """The datasets and pixel columns of the release that we do not give bit for bit.

    `tuned`'s thresholds are not compared, since it has guards that the release lacks.
    """
    for name in ("p.h5", "counts.h5", "08.h5"):
        with h5py.File(theirs / name) as old, h5py.File(ours / name) as new:
            keys = []
            old.visit(keys.append)
            for key in keys:
                if isinstance(old[key], h5py.Dataset) and not _same(old[key][()], new[key][()]):
                    yield f"{name}/{key}"
    old, new = (pq.ParquetFile(folder / "pixels.parquet") for folder in (theirs, ours))
    for scene in range(max(old.num_row_groups, new.num_row_groups)):
        before, after = old.read_row_group(scene), new.read_row_group(scene)
        for name in before.column_names:
            if not _same(before[name].to_numpy(), after[name].to_numpy()):
                yield f"pixels/{name}"


def _same(old, new):
    return np.array_equal(old, new, equal_nan=np.asarray(old).dtype.kind == "f")


def compare(release, theirs, ours):
    names = list(jobs(ours))[: GROUPS["tuned"].stop]
    figures = np.empty((ROUNDS, len(names), 2, 2))
    for turn, job, side in np.ndindex(figures.shape[:3]):
        tree, folder = ((release, theirs), (REPOSITORY, ours))[side]
        seconds, megabytes = run_in(tree, _JOB, folder, job)
        figures[turn, job, side] = seconds, float(megabytes)
    seconds, megabytes = figures[..., 0].min(axis=0), figures[..., 1].max(axis=0)
    for name, times, peaks in zip(names, seconds, megabytes, strict=True):
        show(name, "{:.1f} s to {:.1f} s, {:.0f} MB to {:.0f} MB".format(*times, *peaks))
    for name, rows in GROUPS.items():
        (old, new), peaks = seconds[rows].sum(axis=0), megabytes[rows].max(axis=0)
        met = old / new >= 2 and peaks[1] <= peaks[0]
        show(name, f"{old / new:.2f} times as fast", "2, in no more memory", met)
    differing = sorted(set(differences(theirs, ours)))
    show("results that differ", ", ".join(differing) or "none", "none", not differing)


def run(folder):
    release, theirs, ours = (folder / name for name in ("release", "theirs", "ours"))
    unpack_release(release)
    theirs.mkdir()
    ours.mkdir()
    run_in(release, _PREPARE, theirs, SCENES)
    copy_input(theirs, ours)
    compare(release, theirs, ours)
