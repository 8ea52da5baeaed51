"""Walking the user's folders by name. No file is opened."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from maia_cloudmask.archive.links import is_list, is_remote, read_links
from maia_cloudmask.errors import InputError


def walk(
    folders: Sequence[str], setting: str, skip: Path | None = None
) -> Iterator[tuple[str, str]]:
    """Yield the name and path of every file, following links but never round a loop."""
    for folder in map(Path, folders):
        if not folder.is_dir():
            problem = "is not a folder" if folder.exists() else "does not exist"
            raise InputError(
                f"{setting}: {folder.absolute()} {problem}. Give the folders that hold your files."
            )
    seen = {_identity(skip)} if skip and skip.is_dir() else set()
    seen -= {_identity(Path(folder)) for folder in folders}
    pending = [str(Path(folder).absolute()) for folder in reversed(folders)]
    while pending:
        current = pending.pop()
        try:
            identity = _identity(Path(current))
            entries = [] if identity in seen else sorted(os.scandir(current), key=lambda e: e.name)
        except OSError as error:  # going on without it would silently drop its files
            raise InputError(f"{setting}: {current} cannot be listed ({error.strerror}).") from None
        seen.add(identity)
        for entry in entries:
            if entry.name.startswith(".") or entry.name == "lost+found":
                continue
            if os.path.isdir(entry) if entry.is_symlink() else entry.is_dir():  # noqa: PTH112
                pending.append(entry.path)
            else:
                yield entry.name, entry.path


def walk_or_list(
    sources: Sequence[str], setting: str, skip: Path | None = None
) -> Iterator[tuple[str, str]]:
    """The files in the folders, and then the URLs in the lists whose names are new."""
    lists, names = list(filter(is_list, sources)), set()
    for listed in map(Path, lists):
        if not listed.exists():
            raise InputError(
                f"{setting}: {listed.absolute()} does not exist. Run `mcm download --links`."
            )
    for name, path in walk([each for each in sources if each not in lists], setting, skip):
        if lists and signature(path):
            names.add(name)
        yield name, path
    for link in (link for path in lists for link in read_links(Path(path))):
        if link.name not in names:
            names.add(link.name)
            yield link.name, link.public


def signature(path: str) -> list[int] | None:
    """What changes when a file is replaced, or None if it cannot be reached. A URL has none."""
    if is_remote(path):
        return []
    if not os.access(path, os.R_OK):
        return None
    status = os.stat(path)  # noqa: PTH116 (pathlib would double the time of a scan)
    return [status.st_size, status.st_mtime_ns]


def _identity(folder: Path) -> tuple[int, int]:
    status = folder.stat()
    return status.st_dev, status.st_ino
