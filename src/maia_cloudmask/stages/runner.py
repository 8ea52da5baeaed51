"""Running one Snakemake job: its named inputs, outputs and settings are a stage's arguments."""

import gc
import inspect
import logging
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from maia_cloudmask.core.terminal import printable
from maia_cloudmask.errors import DISPLAY_VARIABLE, InputError

log = logging.getLogger("maia_cloudmask")


def run(stage: Callable[..., None], snakemake: Any) -> None:
    gc.freeze()  # searching the imported modules for garbage takes a fifth of a short job
    _log_to(Path(snakemake.log[0]))
    files = (*snakemake.input.items(), *snakemake.output.items())
    given = {
        name: paths if isinstance(paths, str) else list(paths) for name, paths in files if paths
    }
    started = time.perf_counter()
    try:
        stage(**_typed(stage, given | snakemake.params.get("settings", {})))
    except (InputError, OSError) as error:
        log.error("Error: %s%s", error, _remedy(str(error), snakemake.input))
        sys.exit(1)
    except Exception:
        log.exception("%s failed. This is a fault in maia-cloudmask.", snakemake.rule)
        sys.exit(1)
    log.info("%s took %.1f s", snakemake.rule, time.perf_counter() - started)
    gc.freeze()  # and Python would search all once more as it exits


def _typed(stage: Callable[..., None], given: dict[str, object]) -> dict[str, object]:
    """Each argument as its annotation says. One that is not given is made of those that are."""
    return {
        name: TypeAdapter(each.annotation).validate_python(given.get(name, given))
        for name, each in inspect.signature(stage).parameters.items()
        if name in given or each.default is each.empty
    }


def _remedy(message: str, inputs: Any) -> str:
    """Every input of a job is the output of another."""
    damaged = "damaged" in message and any(message.startswith(f"{path} ") for path in inputs)
    return " Delete it, and run again to have it made anew." if damaged else ""


class _Printable(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def _log_to(path: Path) -> None:
    console = logging.StreamHandler()
    file = logging.FileHandler(path, "w", encoding="utf-8", errors="backslashreplace")
    for handler in (console, file):
        handler.setFormatter(_Printable())
    console.setLevel(logging.WARNING)
    if DISPLAY_VARIABLE not in os.environ:
        log.addHandler(console)
    log.addHandler(file)
    log.setLevel(logging.INFO)
