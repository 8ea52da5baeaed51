"""A scene file is known by its content, since it may have any name."""

from pathlib import Path
from typing import TYPE_CHECKING

from maia_cloudmask.sensors.sensor import Request, Sensor

if TYPE_CHECKING:
    from maia_cloudmask.core.scene import Scene


def _recognises(path: Path) -> bool:
    from maia_cloudmask.sensors.scene_file.header import is_scene_file, is_unknown_netcdf

    return path.is_file() and (is_scene_file(path) or is_unknown_netcdf(path))


def _read(path: Path, request: Request) -> "Scene":
    from maia_cloudmask.sensors.scene_file.scene import read_scene_file

    return read_scene_file(path, request)


DECLARED = Sensor(_recognises, _read, stacks=True)
