"""Filling an archive, so that each file appears whole and readable, or not at all."""

import shutil
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from queue import SimpleQueue

from maia_cloudmask.archive.links import Link
from maia_cloudmask.download.client import Client
from maia_cloudmask.download.errors import GoneError, LoginError, TransferError
from maia_cloudmask.download.login import Credentials
from maia_cloudmask.download.present import hdf4_fault
from maia_cloudmask.errors import InputError

FAILURES_IN_A_ROW = 20  # then it is the server or the network, not the files


def transfer(
    files: Mapping[Path, Link], connections: int, credentials: Credentials
) -> Iterator[tuple[Path, str]]:
    """Yield each file as it ends, with why it failed, or with "" if it did not."""
    stop, idle = threading.Event(), SimpleQueue[Client]()
    for _ in range(connections):
        idle.put(Client(credentials, stop=stop))
    pool, in_a_row = ThreadPoolExecutor(connections), 0
    try:
        pending = {pool.submit(_fetch, idle, link, path): path for path, link in files.items()}
        for future in as_completed(pending):
            path = pending[future]
            try:
                future.result()
                fault, in_a_row = _admit(path), 0
            except (GoneError, TransferError) as error:
                if stop.is_set():
                    continue  # the cause is in another thread's result
                fault, in_a_row = str(error), in_a_row + 1
            if in_a_row == FAILURES_IN_A_ROW:
                raise InputError(f"Stopped after {in_a_row} failures in a row. The last: {fault}")
            yield path, fault
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
        while not idle.empty():
            idle.get().close()


def _staged(path: Path) -> Path:
    """Hidden, so that a workflow that runs meanwhile does not see it."""
    return path.with_name(f".{path.name}.fetched")


def _fetch(idle: SimpleQueue[Client], link: Link, path: Path) -> None:
    client = idle.get()
    try:
        if client.stop.is_set():
            raise TransferError("The run was stopped.")
        shutil.rmtree(path.with_name(f".{path.name}.partial"), ignore_errors=True)  # version 1's
        client.fetch(link, _staged(path))
    except LoginError:
        client.stop.set()
        raise
    finally:
        idle.put(client)


def _admit(path: Path) -> str:
    """For the main thread alone, because the HDF4 library is not thread-safe."""
    if fault := hdf4_fault(_staged(path)):
        _staged(path).unlink()
    else:
        _staged(path).replace(path)
    return fault
