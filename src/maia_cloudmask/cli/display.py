"""What `mcm run` shows of Snakemake's events: a preflight, progress, and how it ended."""

import logging
import os
import re
import sys
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.core.terminal import printable
from maia_cloudmask.errors import DISPLAY_VARIABLE, suggest
from maia_cloudmask.planning.run_messages import TARGETS, RunMessages

_MOST_LINES, _MOST_ERRORS = 58, 3
_PLAIN_SECONDS = 600  # without a terminal, a line at each fifth of the jobs, or after this long
_NOTHING_TO_DO = "Nothing to be done"


class Display:
    def __init__(
        self, in_full: Callable[[logging.LogRecord], str], dry_run: bool, quiet: Collection[str]
    ) -> None:
        self._in_full, self._dry_run, self._quiet = in_full, dry_run, quiet
        self._messages: RunMessages | None = None
        self._full_log: list[str] = []  # of a dry run, for which Snakemake writes none
        self._logs: dict[int, list[str]] = {}  # of each job
        self._failures: dict[int, str] = {}
        self._errors: list[str] = []
        self._warnings: list[str] = []
        self._bar: Progress | None = None
        self._lines, self._fifths, self._last_line = 0, 0, time.monotonic()
        self._begun = self._ended = False
        os.environ[DISPLAY_VARIABLE] = "1"

    def take(self, record: logging.LogRecord) -> None:
        given, event = vars(record), str(getattr(record, "event", ""))
        if self._dry_run and not event.startswith("debug"):
            self._full_log.append(self._in_full(record))
        if "messages" in given:
            self._messages = given["messages"]
        elif event == "run_info" or record.getMessage().startswith(_NOTHING_TO_DO):
            self._begin(record.getMessage(), given.get("stats", {}).get("total", 0))
        elif event in ("job_info", "job_finished", "job_error", "group_error"):
            self._follow_job(event, given)
        elif event == "progress":
            self._advance(given["done"], given["total"])
        elif record.levelno >= logging.ERROR:
            self._errors.append(record.getMessage().strip())
        elif record.levelno >= logging.WARNING and "repeated" not in given:
            self._warnings.append(f"Warning: {' '.join(record.getMessage().split())}")

    def end(self) -> None:
        if self._ended:
            return
        self._ended = True
        if self._bar:
            self._bar.stop()
        failed, log = bool(self._failures or self._errors), self._log_file()
        messages = self._messages if self._begun else None
        ending, warnings = [], []
        if messages and not (failed or self._dry_run):
            ending = messages.ending()
        if messages or failed:
            planned = self._messages.warnings if self._messages else []
            warnings = [f"Warning: {text}" for text in planned] + self._warnings
            warnings = list(dict.fromkeys(warnings))
        room = max(_MOST_LINES - self._lines - len(ending) - 2, 4 if self._dry_run else 12)
        if len(warnings) > room:
            warnings[room - 1 :] = [f"Warning: {len(warnings) - room + 1} more are in the logs."]
        if warnings or ending:
            self._say("", *warnings, *ending)
        if self._dry_run and messages and not failed:
            self._say(f"This was a dry run. Each job and its reason: {log}")
        if failed:
            self._complain(log)

    def _follow_job(self, event: str, given: Mapping[str, Any]) -> None:
        if event == "job_info":
            self._logs[given["jobid"]] = list(given["log"])
            if self._bar:
                self._bar.update(self._bar.task_ids[0], description=given["rule_name"])
        elif event == "job_finished":
            self._failures.pop(given["job_id"], None)
            told = _log_text(self._logs.get(given["job_id"], ())).splitlines()
            self._warnings += [line for line in told if line.startswith(("Warning:", "Note:"))]
        else:
            for job in given.get("job_error_info", [given]):
                self._failures[job["jobid"]] = _failure(job)

    def _begin(self, table: str, jobs: int) -> None:
        if self._begun:
            return
        self._begun = True
        if self._messages:
            self._say(*self._messages.preflight)
        console = Console(stderr=True)
        if self._dry_run or not jobs:
            self._say(table.rstrip())
        elif console.is_terminal and {"all", "progress"}.isdisjoint(self._quiet):
            columns = BarColumn(), MofNCompleteColumn(), "jobs", TimeElapsedColumn()
            self._bar = Progress(*columns, "{task.description}", console=console)
            self._bar.add_task("", total=jobs)
            self._bar.start()

    def _advance(self, done: int, total: int) -> None:
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done, total=total)
            if done == total:
                self._bar.update(self._bar.task_ids[0], description="done")
        elif (
            5 * done // total > self._fifths or time.monotonic() > self._last_line + _PLAIN_SECONDS
        ):
            self._fifths, self._last_line = 5 * done // total, time.monotonic()
            if {"all", "progress"}.isdisjoint(self._quiet):
                self._lines += 1
                print(f"{done} of {total} jobs done", file=sys.stderr, flush=True)

    def _complain(self, log: Path | None) -> None:
        """A failed job's own words say more than Snakemake's about it."""
        causes = list(dict.fromkeys(self._failures.values() or self._errors))
        for cause in causes[:_MOST_ERRORS]:
            print(printable(_in_plain_words(cause)), file=sys.stderr)
        if count := len(self._failures):
            jobs = "1 job" if count == 1 else f"{count} jobs"
            print(f"{jobs} failed. What is done is kept. The full log: {log}", file=sys.stderr)

    def _log_file(self) -> Path | None:
        folder = (self._messages.folder if self._messages else Path()) / ".snakemake" / "log"
        if self._dry_run and self._begun:
            with suppress(OSError):
                name = f"{datetime.now():%Y-%m-%dT%H%M%S.%f}.snakemake.log"
                write_text(folder / name, "\n".join(self._full_log) + "\n")
        newest = max(folder.glob("*.log"), default=None)
        return Path(os.path.relpath(newest)) if newest else None

    def _say(self, *lines: str) -> None:
        if lines and (self._dry_run or "all" not in self._quiet):
            self._lines += sum(line.count("\n") + 1 for line in lines)
            print(*map(printable, lines), sep="\n", flush=True)


def _log_text(paths: Iterable[str]) -> str:
    names = (Path(path.removesuffix(" (check log file(s) for error details)")) for path in paths)
    return "".join(name.read_text("utf-8", "replace") for name in names if name.is_file())


def _failure(job: Mapping[str, Any]) -> str:
    logs = job.get("log") or ()
    if own := re.search(r"^(Error: |\w+ failed\. This is).*", _log_text(logs), re.M | re.S):
        return own[0].strip()
    cause = job.get("rule_msg") or "It left no word: it may have been killed, or run out of memory."
    return f"Error: a job of {job.get('rule_name')} failed. {cause} See {', '.join(logs)}."


def _in_plain_words(error: str) -> str:
    if unknown := re.search(r"No rule to produce (.*?)(?: \(if you use input.*)?\.?$", error, re.M):
        name = unknown[1]
        return f"Error: '{name}' is neither a target nor an output. {suggest(name, TARGETS)}"
    return error
