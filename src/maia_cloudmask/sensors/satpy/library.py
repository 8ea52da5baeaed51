"""Satpy itself: installed or not, off the network, and with its failures put in words."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import yaml

from maia_cloudmask.errors import InputError, missing_extra, spelled, suggest

try:
    import satpy
    from pyresample.geometry import SwathDefinition
    from satpy.modifiers.angles import get_angles
    from satpy.readers.core.config import configs_for_reader
    from satpy.readers.core.grouping import group_files
    from satpy.readers.core.loading import load_reader
except ImportError:
    raise missing_extra("Satpy's readers", "satpy") from None

__all__ = ["SwathDefinition", "get_angles", "group_files", "named_reader", "reading", "satpy"]

# Else it prints a traceback for each band that it cannot load.
logging.getLogger("satpy").addHandler(logging.NullHandler())


def named_reader(name: str) -> Any:
    names = satpy.available_readers(yaml_loader=yaml.BaseLoader) if not _exists(name) else [name]
    if (name := spelled(name, names)) not in names:
        alike = [each for each in names if name and name.lower() in each]
        raise InputError(f"Satpy has no reader '{name}'. {suggest(name, alike or names)}")
    try:
        return load_reader(next(configs_for_reader(name)))
    except yaml.constructor.ConstructorError as error:
        raise InputError(
            f"Satpy's reader {name} needs a package that you must install: {error.problem}."
        ) from None


def _exists(name: str) -> bool:
    """Listing all readers takes seconds."""
    try:
        return name.isidentifier() and any(configs_for_reader(name))
    except ValueError:
        return False


@contextmanager
def reading(source: object, reader: str) -> Iterator[None]:
    try:
        with satpy.config.set(download_aux=False), warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except ImportError as error:
        raise InputError(
            f"Satpy's reader {reader} needs a package that you must install: {error}."
        ) from None
    except Exception as error:  # each reader's libraries have errors of their own
        raise InputError(
            f"{source} cannot be read by Satpy's {reader}, so a file may be damaged or missing "
            f"({type(error).__name__}: {error})."
        ) from error
