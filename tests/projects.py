"""Running the workflow and `mcm` as a user does."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import warm
import yaml

from maia_cloudmask.settings.configuration import merge

ROOT = Path(__file__).parent.parent
CENTRE, SIZE_KM = (35.3, -118.6), (110, 60)
SMALL_AREA = {"name": "Small", "centre": list(CENTRE), "size_km": list(SIZE_KM)}
SMALL = {
    "areas": [SMALL_AREA],
    "surface": {"source": "flags"},
    "thresholds": {"min_samples": 50},
    "methods": ["published"],
}
ORBIT = {
    "platform": "aqua",
    "areas": [{"name": "Track", "native": True}],
    "surface": {"source": "flags"},
    "thresholds": {"min_samples": 500},
    "holdout": {"row_blocks": 100},
}


def mcm(*arguments, cwd=None, **options):
    command = [sys.executable, "-m", "maia_cloudmask", *map(str, arguments)]
    if not options and "--profile" not in command:
        options = {"env": warm.environment()}
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False, **options)


def succeeds(*arguments, **options):
    done = mcm(*arguments, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def fails(*arguments, **options):
    """The message of a command that must fail, and do so without a traceback."""
    done = mcm(*arguments, **options)
    assert done.returncode != 0, done.stdout + done.stderr
    assert not re.search(r'Traceback|File ".*", line \d+, in', done.stdout + done.stderr), (
        done.stderr
    )
    return done.stderr


class Project:
    """A working folder with a configuration and one area."""

    def __init__(self, folder, settings, **changes):
        self.folder, self.settings = folder, {}
        folder.mkdir(parents=True, exist_ok=True)
        self.change(**merge(settings, changes))

    def change(self, **changes):
        self.settings = merge(self.settings, changes)
        (self.folder / "config.yaml").write_text(yaml.safe_dump(self.settings), encoding="utf-8")
        return self

    def copy(self, folder):
        shutil.copytree(self.folder, folder, symlinks=True, dirs_exist_ok=True)
        return Project(folder, self.settings)

    @property
    def area(self):
        return next(path for path in (self.folder / "results").iterdir() if path.is_dir())

    def run(self, *arguments, cores=2):
        """Return the jobs that ran, named after their logs."""
        before = self._logs()
        self.done = succeeds("run", *arguments, "--cores", cores, cwd=self.folder)
        return {job for job, written in self._logs().items() if before.get(job) != written}

    def planned(self, *arguments):
        """The jobs that a dry run shows, named after their logs."""
        done = succeeds("run", *arguments, "--dry-run", "--full-log", cwd=self.folder)
        logs = [line for line in done.stdout.splitlines() if line.startswith("    log: ")]
        return {line.partition("/logs/")[2].removesuffix(".log") for line in logs}

    def error(self, *arguments):
        return fails("run", *arguments, "--cores", 2, cwd=self.folder)

    def table(self, name="verification/confusion.csv"):
        return pd.read_csv(self.area / name, dtype={"scene": str, "reason": str, "collection": str})

    def _logs(self):
        return {
            str(path).partition("/logs/")[2].removesuffix(".log"): path.stat().st_mtime_ns
            for path in self.folder.glob("results/*/logs/**/*.log")
        }


def agreement(rows):
    return 100 * (rows.tp.sum() + rows.tn.sum()) / rows[["tp", "fp", "fn", "tn"]].sum().sum()


def false_alarms(rows):
    return 100 * rows.fp.sum() / (rows.fp.sum() + rows.tn.sum())
