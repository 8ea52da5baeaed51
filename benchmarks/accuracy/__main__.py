"""python -m benchmarks.accuracy [--sets SET ...] [--methods METHOD ...] [--inner]"""

import argparse
import logging
import os
import tempfile
from pathlib import Path

import yaml
from threadpoolctl import threadpool_limits

from benchmarks.accuracy import tables
from benchmarks.accuracy.sets import SETS
from benchmarks.accuracy.training import Ingested
from benchmarks.accuracy.trials import cross_validate, method_names
from benchmarks.accuracy.untrained import night_and_bits


def main(arguments, folder):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy")
    parser.add_argument("--sets", nargs="+", choices=SETS, help="default: all")
    parser.add_argument("--methods", nargs="+", help="default: all; baseline is always scored")
    parser.add_argument("--settings", type=yaml.safe_load, help="YAML, laid over each set's own")
    parser.add_argument("--counts", type=Path, help="a folder for each set's counts, as CSV")
    parser.add_argument(
        "--inner", action="store_true", help="score the last training year, and no later one"
    )
    parser.add_argument("--keep", type=Path, help="a folder that keeps the ingested scenes")
    asked = parser.parse_args(arguments)
    possible = [name for name, real in SETS.items() if real.trained_to or not asked.inner]
    asked.sets = asked.sets or possible
    if not set(asked.sets) <= set(possible):
        parser.error(f"--inner needs a set that holds out years: {', '.join(possible)}")
    data = Path(os.environ.get("MCM_TEST_DATA", "../shared/data"))
    sources = (SETS[name].source for name in asked.sets)
    if absent := [source for source in sources if not (data / source).exists()]:
        print(f"  skipped: {data} lacks {absent[0]}. Set MCM_TEST_DATA to the real test data.")
        return
    logging.getLogger("maia_cloudmask").setLevel(logging.ERROR)
    for name in asked.sets:
        ingested = Ingested(name, data, folder, asked.settings, inner=asked.inner, keep=asked.keep)
        known = method_names(ingested)
        wanted = dict.fromkeys(["baseline", *(asked.methods or known)])
        methods = [method for method in wanted if method in known]
        counts, notes = cross_validate(ingested, methods)
        notes |= {m: "skipped: this set has no such method" for m in wanted if m not in known}
        for trial, rows in counts.groupby("trial", sort=False):
            print(f"\n### {name}, {trial}\n\n{tables.by_surface(rows)}")
            if "snow" in ingested.real.withheld:
                print(f"\n{tables.snow_called_clear(rows)}")
            if ingested.real.veils:
                print(f"\n{tables.under_veils(rows)}")
            if ingested.real.cloud_free_days:
                print(f"\n{tables.on_cloud_free_days(rows)}")
        print("", *(f"- `{method}` {note}" for method, note in notes.items()), sep="\n", flush=True)
        if asked.counts:
            asked.counts.mkdir(parents=True, exist_ok=True)
            counts.to_csv(asked.counts / f"{name}.csv", index=False)
        if name == "orbit":
            print(*night_and_bits(ingested, methods), sep="\n\n", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        main(None, Path(scratch))
