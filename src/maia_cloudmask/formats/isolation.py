"""Reading in a child process, since a damaged file can crash or hang the HDF4 library."""

import faulthandler
import multiprocessing
import resource
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from maia_cloudmask.errors import UnreadableFileError

Result = TypeVar("Result")

CPU_SECONDS = 120
_CRASHES = {signal.SIGSEGV, signal.SIGABRT, signal.SIGFPE, signal.SIGILL, signal.SIGXCPU}


def isolated(read: Callable[[], Result], what: str) -> Result:
    """Return `read()`, or raise what it raises. A crash becomes UnreadableFileError.

    A file is blamed only if it fails twice: the library reports a hiccup of the disk as damage.
    """
    try:
        return _in_child(read, what)
    except UnreadableFileError:
        return _in_child(read, what)


def _in_child(read: Callable[[], Result], what: str) -> Result:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_answer, args=(read, sender, receiver))
    child.start()
    sender.close()
    try:
        error, result = receiver.recv()
    except EOFError:
        child.join()
        if -(child.exitcode or 0) in _CRASHES:
            raise UnreadableFileError(f"{what} is damaged: it crashes the HDF library.") from None
        raise OSError(f"Reading {what} was stopped from outside ({child.exitcode}).") from None
    finally:
        receiver.close()
        child.join()
    if error is not None:
        raise error
    return result  # type: ignore[no-any-return]


def _answer(read: Callable[[], Any], sender: Connection, receiver: Connection) -> None:
    receiver.close()  # or an orphan would wait for ever to be heard
    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _, ceiling = resource.getrlimit(resource.RLIMIT_CPU)
    if ceiling == resource.RLIM_INFINITY or ceiling > CPU_SECONDS:
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, ceiling))
    try:
        sender.send((None, read()))
    except Exception as error:
        sender.send((error, None))
