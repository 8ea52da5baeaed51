"""One job for each of many scenes, on several cores. A scene that fails stops no other."""

import io
import multiprocessing
import sys
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.alike_notes import with_others
from maia_cloudmask.masking.progress import progress
from maia_cloudmask.masking.workers import adopt, do_adopted

Job = Callable[[Path], None]
Cores = Annotated[
    str, typer.Option("--cores", "-c", metavar="N", help="Scenes to work on at once, or 'all'.")
]


class _Outcome(NamedTuple):
    printed: str = ""
    notes: str = ""
    error: str = ""
    scene: str = ""


class _Notes:
    """A note that differs between scenes only in the scene's path is told once, at the end."""

    def __init__(self) -> None:
        self._told: set[str] = set()
        self._held: dict[str, dict[str, str]] = defaultdict(dict)  # by kind, and then by scene

    def take(self, outcome: _Outcome) -> None:
        for line in outcome.notes.splitlines():
            if outcome.scene and outcome.scene in line:
                self._held[line.replace(outcome.scene, "")][outcome.scene] = line
            elif line not in self._told:
                self._told.add(line)
                print(line, file=sys.stderr)

    def tell_the_rest(self) -> None:
        """Of the first scene by name, since workers finish in any order."""
        for lines in self._held.values():
            first, *others = sorted(lines)
            names = [Path(each).name for each in others]
            print(with_others(lines[first], names), file=sys.stderr)


def for_each_scene(job: Job, scenes: Collection[Path], cores: str, doing: str, done: str) -> None:
    """Exits with status 1 if any scene failed. A note that several scenes share is shown once."""
    workers = min(core_count(cores), len(scenes))
    in_turn = (_try(job, scene, alone=len(scenes) == 1) for scene in scenes)
    outcomes = _in_workers(job, scenes, workers) if workers > 1 else in_turn
    failed, notes = 0, _Notes()
    try:
        for outcome in progress(outcomes, doing, len(scenes)):
            print(outcome.printed, end="", flush=True)
            notes.take(outcome)
            if outcome.error:
                print(f"Error: {outcome.error}", file=sys.stderr)
                failed += 1
    finally:
        notes.tell_the_rest()
    if failed and len(scenes) > 1:
        print(f"{failed} of {len(scenes)} scenes could not be {done}.", file=sys.stderr)
    if failed:
        raise typer.Exit(1)


def core_count(cores: str) -> int:
    if cores.lower() == "all":
        from snakemake.utils import available_cpu_count  # heeds a batch job's share

        return int(available_cpu_count())
    if not cores.isdecimal() or int(cores) < 1:
        raise InputError(f"--cores needs a number from 1, or 'all', not '{cores}'.")
    return int(cores)


def _try(job: Job, scene: Path, alone: bool = False) -> _Outcome:
    """A job that runs `alone` keeps the terminal, where a stack shows its own progress."""
    cause, notes = "", io.StringIO()
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(sys.stderr if alone else notes):
        try:
            job(scene)
        except (InputError, OSError) as error:
            cause = str(error) if str(scene) in str(error) else f"{scene}: {error}"
        except MemoryError:
            cause = f"{scene} needs more memory than there is."
        except Exception as error:
            cause = f"{scene} met a fault in maia-cloudmask: {error!r}"
    return _Outcome(printed.getvalue(), notes.getvalue(), cause, str(scene))


def _in_workers(job: Job, scenes: Collection[Path], workers: int) -> Iterator[_Outcome]:
    """Each worker is a pool of its own, since one that is killed breaks its whole pool."""

    def worker() -> ProcessPoolExecutor:
        context = multiprocessing.get_context("fork")
        return ProcessPoolExecutor(1, context, adopt, (partial(_try, job),))

    waiting, idle = iter(scenes), [worker() for _ in range(workers)]
    running: dict[Future[_Outcome], tuple[Path, ProcessPoolExecutor]] = {}
    try:
        while True:
            for scene in islice(waiting, len(idle)):
                pool = idle.pop()
                running[pool.submit(do_adopted, scene)] = scene, pool
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                scene, pool = running.pop(future)
                killed = isinstance(future.exception(), BrokenProcessPool)
                idle.append(worker() if killed else pool)
                stopped = f"Work on {scene} was stopped. If memory ran out, lower --cores."
                yield _Outcome(error=stopped) if killed else future.result()
    finally:
        for pool in (*idle, *(pool for _, pool in running.values())):
            pool.shutdown(cancel_futures=True)
