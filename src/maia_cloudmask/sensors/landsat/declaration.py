"""A scene is given by its MTL file, its bundle or its folder."""

from pathlib import Path
from typing import TYPE_CHECKING

from maia_cloudmask.sensors.sensor import Request, Sensor

if TYPE_CHECKING:
    from maia_cloudmask.core.scene import Scene

_SUFFIXES = (".txt", ".json", ".xml", ".tar", ".gz", ".tgz", ".bz", ".bz2", ".tif")


def _recognises(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in _SUFFIXES


def _read(path: Path, request: Request) -> "Scene":
    from maia_cloudmask.sensors.landsat.scene import read_landsat

    return read_landsat(path, request)


DECLARED = Sensor(_recognises, _read, thins=True)
