"""python -m benchmarks.trials [NAME ...] [--models FOLDER] [--days DAY ...]"""

import argparse
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.measure import real_data
from benchmarks.trials import aerosol, change, clear, pattern
from benchmarks.trials.held_out import HeldOut
from benchmarks.trials.scenes import day_of, read_scenes
from benchmarks.trials.scores import markdown

TRIALS = {"clear": clear, "pattern": pattern, "aerosol": aerosol, "change": change}


def main(arguments, folder):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.trials")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(TRIALS)}")
    parser.add_argument(
        "--models",
        type=Path,
        default=folder,
        help="a folder that keeps the models between runs; empty it when training changes",
    )
    parser.add_argument("--days", nargs="+", type=int, help="days of the year to hold out")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.names if name not in TRIALS]:
        parser.error(f"there is no trial '{unknown[0]}'; choose from {', '.join(TRIALS)}")
    if not (data := real_data()):
        return
    scenes = read_scenes(data / "los_angeles")
    days = sorted({day_of(scene) for scene in scenes})
    if absent := [day for day in asked.days or () if day not in days]:
        parser.error(f"there is no scene of day {absent[0]}; choose from {days}")
    if kept := len(list(asked.models.glob("*.h5"))):
        print(f"The {kept} models in {asked.models} are used as they are, not trained again.")
    held_out = HeldOut(scenes, asked.models, asked.days)
    for name in asked.names or TRIALS:
        trial = TRIALS[name]
        print(f"\n### {name}\n\n{trial.__doc__}\n\n{markdown(trial.score(held_out))}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        main(None, Path(scratch))
