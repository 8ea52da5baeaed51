"""Digests that tell Snakemake when a job's code has changed."""

import re
from functools import cache
from pathlib import Path

from maia_cloudmask.containers.digests import digest

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^\s*from maia_cloudmask([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# These cannot change a number, so a new release or a reworded message redoes nothing. Nor is the
# list of methods followed: a job adds the digest of the one that it runs.
_INERT = {"__init__.py", "_version.py", "errors.py"}


@cache
def code_digest(module: str) -> str:
    """Covers a module of this package, and all that it imports from it."""
    if not _path(module.removeprefix("maia_cloudmask")).is_file():  # it would never change
        raise ModuleNotFoundError(module)
    return digest([_source(path) for path in sorted(dependencies(module))])


def dependencies(module: str) -> set[Path]:
    found: set[Path] = set()
    pending = [_path(module.removeprefix("maia_cloudmask"))]
    while pending:
        path = pending.pop()
        if path in found or path.name in _INERT or not path.is_file():
            continue
        found.add(path)
        pending += _imports(path)
    return found


@cache
def _imports(path: Path) -> list[Path]:
    paths = list(path.parent.glob(f"{path.stem}.html"))  # a module's template
    for parent, names in _IMPORT.findall(_source(path)):
        paths += [_path(f"{parent}.{name}") for name in re.findall(r"\w+", names)]
        if parent:
            paths.append(_path(parent))
    return paths


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _path(module: str) -> Path:
    return _PACKAGE / f"{module.strip('.').replace('.', '/')}.py"
