"""Timing and peak memory, on one core."""

import multiprocessing
import os
import resource
import statistics
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

# As Snakemake sets them for a job. Arrow heeds OpenMP's.
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)


def use_one_core():
    """Call before NumPy is imported. Child processes inherit it."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def median_seconds(work, repeats):
    work()
    return statistics.median(timed(work)[0] for _ in range(repeats))


def timed(work, *arguments, **settings):
    started = time.perf_counter()
    result = work(*arguments, **settings)
    return time.perf_counter() - started, result


def in_new_process(work, *arguments, **settings):
    """Seconds with start-up and imports, as a job pays them; peak megabytes; and the result."""
    started = time.perf_counter()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        megabytes, result = pool.submit(_with_peak, work, arguments, settings).result()
    return time.perf_counter() - started, megabytes, result


def show(what, figure):
    print(f"  {what}: {figure}", flush=True)


def _with_peak(work, arguments, settings):
    result = work(*arguments, **settings)
    # ru_maxrss would start at the parent's size.
    with open("/proc/self/status") as status:  # noqa: PTH123
        own = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) * 1024 / 1e6, result


def cpu_seconds(command, **options):
    """User and system time of a command, with all that it starts."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def real_data():
    """The folder of the real test data, or None after saying that it is absent."""
    folder = Path(os.environ.get("MCM_TEST_DATA", "../shared/data")).absolute()
    if folder.is_dir():
        return folder
    print(f"  skipped: there is no {folder}. Set MCM_TEST_DATA to the real test data.")
    return None
