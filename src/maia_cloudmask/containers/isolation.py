"""Reading in a child process, since a damaged file can crash or hang the HDF4 library."""

import faulthandler
import math
import multiprocessing
import os
import pickle
import resource
import signal
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, Generic, TypeVar

from maia_cloudmask.errors import UnreadableFileError

Result = TypeVar("Result")

CPU_SECONDS = 120  # for each reading
_CRASHES = {signal.SIGSEGV, signal.SIGABRT, signal.SIGFPE, signal.SIGILL, signal.SIGXCPU}


def isolated(read: Callable[[], Result], what: str) -> Result:
    """Return `read()`, or raise what it raises. A crash becomes UnreadableFileError."""
    reader = IsolatedReader(read)
    try:
        return reader.read(what)
    finally:
        reader.close()


class IsolatedReader(Generic[Result]):
    """Calls `function` in one child while all goes well, since a new child starts slowly.

    The child inherits the function, and is sent only the arguments. Any error ends it.
    """

    def __init__(self, function: Callable[..., Result]) -> None:
        self._function = function
        self._child: _Child | None = None

    def read(self, what: str, *arguments: Any) -> Result:
        """A file is blamed only if it fails again, in a new child.

        The library reports a hiccup of the disk as damage, and an earlier file may have upset it.
        """
        try:
            return self._once(what, arguments)
        except UnreadableFileError:
            return self._once(what, arguments)

    def close(self) -> None:
        if self._child is not None:
            self._child.stop()
        self._child = None

    def _once(self, what: str, arguments: tuple[Any, ...]) -> Result:
        if self._child is None or not self._child.is_usable():
            self.close()
            self._child = _Child(self._function)
        try:
            return self._child.ask(what, arguments)  # type: ignore[no-any-return]
        except BaseException:
            self.close()
            raise


class _Child:
    def __init__(self, function: Callable[..., Any]) -> None:
        context = multiprocessing.get_context("fork")
        self._line, far_end = context.Pipe()
        self._born_of = os.getpid(), os.stat(".").st_ino  # noqa: PTH116
        self._process = context.Process(
            target=_serve, args=(function, far_end, self._line), daemon=True
        )
        self._process.start()
        far_end.close()
        self.stop = weakref.finalize(self, _stop, self._process, self._line, os.getpid())

    def is_usable(self) -> bool:
        """Ours, alive, and in the same folder, since paths may be relative."""
        here = os.getpid(), os.stat(".").st_ino  # noqa: PTH116
        return here == self._born_of and self._process.is_alive()

    def ask(self, what: str, arguments: tuple[Any, ...]) -> Any:
        try:
            self._line.send(arguments)
            # Streamed, since Connection.recv copies a scene several times.
            with open(self._line.fileno(), "rb", closefd=False) as answer:
                error, result = pickle.load(answer)
        except (EOFError, ConnectionError, pickle.UnpicklingError):
            self._process.join(timeout=10)
            code = self._process.exitcode
            if -(code or 0) in _CRASHES:
                raise UnreadableFileError(
                    f"{what} is damaged: it crashes the HDF library."
                ) from None
            raise OSError(f"Reading {what} was stopped from outside ({code}).") from None
        if error is not None:
            raise error
        return result


def _stop(process: BaseProcess, line: Connection, parent: int) -> None:
    line.close()
    if os.getpid() == parent:
        process.kill()
        process.join()


def _serve(function: Callable[..., Any], line: Connection, parents_end: Connection) -> None:
    parents_end.close()  # or an orphan would wait for ever
    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            _answer(function, line.recv(), line)


def _answer(function: Callable[..., Any], arguments: tuple[Any, ...], line: Connection) -> None:
    deadline = math.ceil(time.process_time()) + CPU_SECONDS
    _, ceiling = resource.getrlimit(resource.RLIMIT_CPU)
    if ceiling == resource.RLIM_INFINITY or ceiling > deadline:
        resource.setrlimit(resource.RLIMIT_CPU, (deadline, ceiling))
    answer: tuple[Exception | None, Any]
    try:
        answer = None, function(*arguments)
    except Exception as error:
        answer = error, None
    with open(line.fileno(), "wb", closefd=False) as pipe:
        pickle.dump(answer, pipe, pickle.HIGHEST_PROTOCOL)
