"""Fetching files so that each appears whole and readable, or not at all."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from maia_cloudmask.download.earthdata import FetchError, Remote, fetch
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.planning.folders import walk
from maia_cloudmask.sensors.modis.hdf4 import open_hdf4


def still_needed(files: Mapping[Path, Remote], folders: Sequence[str]) -> dict[Path, Remote]:
    """Those that are in none of the folders, or do not open."""
    names = {path.name for path in files}
    existing = [folder for folder in folders if Path(folder).exists()]
    found = walk(existing, "granules or kernels")
    present = {name for name, path in found if name in names and not _fault(Path(path))}
    return {path: remote for path, remote in files.items() if path.name not in present}


def transfer(files: Mapping[Path, Remote], connections: int) -> Iterator[tuple[Path, str]]:
    """Yield each file as it ends, with why it failed, or with "" if it did not."""
    pool = ThreadPoolExecutor(connections)
    pending = {pool.submit(_to_staging, remote, path): path for path, remote in files.items()}
    try:
        for future in as_completed(pending):
            path = pending[future]
            try:
                # Checked in this thread alone, because the HDF4 library is not thread-safe.
                fault = _fault(future.result())
                if not fault:
                    future.result().replace(path)
            except FetchError as error:
                fault = str(error)
            shutil.rmtree(_staging(path), ignore_errors=True)
            yield path, fault
    finally:
        pool.shutdown(cancel_futures=True)


def _staging(path: Path) -> Path:
    """Hidden, so that a workflow that runs meanwhile does not see it."""
    return path.with_name(f".{path.name}.partial")


def _to_staging(remote: Remote, path: Path) -> Path:
    shutil.rmtree(_staging(path), ignore_errors=True)  # left by a killed run
    _staging(path).mkdir(parents=True)
    return fetch(remote, _staging(path))


def _fault(path: Path) -> str:
    try:
        with open_hdf4(path):
            return ""
    except (UnreadableFileError, FileNotFoundError) as error:
        return str(error).replace(str(path), "it")
