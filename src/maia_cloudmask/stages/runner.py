"""Running one Snakemake job: its named inputs, outputs and settings are a stage's arguments."""

import logging
import os
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from maia_cloudmask.errors import InputError

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",  # also Arrow's
    "ARROW_IO_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)
_ORDER_ONLY = "after"

log = logging.getLogger("maia_cloudmask")


def run(snakemake: Any) -> None:
    # Before the stage is imported, since the libraries size their pools as they load.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(snakemake.threads)))
    _log_to(Path(snakemake.log[0]))
    job = snakemake.params.job
    files = {
        name: Path(paths) if isinstance(paths, str) else [Path(path) for path in paths]
        for name, paths in (*snakemake.input.items(), *snakemake.output.items())
        if name != _ORDER_ONLY
    }
    module, function = job["function"].split(".")
    started = time.perf_counter()
    try:
        stage = getattr(import_module(f"maia_cloudmask.stages.{module}"), function)
        stage(**files, **job["settings"])
    except (InputError, OSError) as error:
        log.error("Error: %s%s", error, _remedy(str(error), snakemake.input))
        sys.exit(1)
    except Exception:
        log.exception("%s failed. This is a fault in maia-cloudmask.", job["function"])
        sys.exit(1)
    log.info("%s took %.1f s", job["function"], time.perf_counter() - started)


def _remedy(message: str, inputs: Any) -> str:
    """Every input of a job is the output of another."""
    damaged = "damaged" in message and any(message.startswith(f"{path} ") for path in inputs)
    return " Delete it, and run again to have it made anew." if damaged else ""


def _log_to(path: Path) -> None:
    console = logging.StreamHandler()
    console.setLevel(logging.WARNING)
    log.addHandler(console)
    log.addHandler(logging.FileHandler(path, "w", encoding="utf-8", errors="backslashreplace"))
    log.setLevel(logging.INFO)
