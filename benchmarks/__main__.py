"""python -m benchmarks [NAME ...]. `series`, `accuracy` and `trials` need the real test data."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.measure import use_one_core

NAMES = (
    "series",
    "series_beside_release",
    "ingest",
    "fetching",
    "klid",
    "forward",
    "doy_bin",
    "ten_bins",
    "dry_run",
    "landsat",
    "accuracy",
    "along_track",
    "trials",
)

if __name__ == "__main__":
    use_one_core()
    for name in sys.argv[1:] or NAMES:
        benchmark = import_module(f"benchmarks.{name}")
        print(f"{name}: {benchmark.__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            benchmark.run(Path(folder))
