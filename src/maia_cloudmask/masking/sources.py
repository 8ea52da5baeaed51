"""Scenes from the files that a user names, on the grid that they ask for."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from maia_cloudmask.archive.folders import walk
from maia_cloudmask.containers.digests import file_digest
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.typed.sections import GridFile, Region
from maia_cloudmask.errors import InputError, require_file, spelled, suggest
from maia_cloudmask.sensors import SENSORS
from maia_cloudmask.sensors.sensor import Request, Sensor
from maia_cloudmask.settings.schema import Area
from maia_cloudmask.settings.target_areas import TARGET_AREAS
from maia_cloudmask.settings.validation import validated
from maia_cloudmask.store.grid_file import area_grid

if TYPE_CHECKING:
    from maia_cloudmask.sensors.satpy.files import SceneFiles

_COORDINATES = re.compile(r"(?i)(?=.*\d)[^a-df-mo-rt-vx-z/]+")  # no letter but N, E, S and W


def sensor_of(path: Path) -> Sensor:
    if not path.is_dir():
        require_file(path)
    return next(sensor for sensor in SENSORS if sensor.recognises(path))


def read_whole(path: Path, request: Request) -> Scene:
    """For no method in particular."""
    sensor = sensor_of(path)
    if request.step not in (None, 1) and not sensor.thins:
        raise InputError(f"A step thins only Landsat scenes, and {path} is not one.")
    scene = sensor.read(path, request)
    if request.grid and not scene.grid:
        raise InputError(f"{path} has no latitude and longitude, so it cannot be put on an area.")
    return scene


def satpy_scenes(
    given: Sequence[Path], reader: str, note: Callable[[str], None]
) -> "list[SceneFiles]":
    """Folders are searched recursively."""
    from maia_cloudmask.sensors.satpy.files import grouped  # needs the extra

    folders = [str(path) for path in given if path.is_dir()]
    found = [Path(path) for _, path in walk(folders, "SCENE")]
    return grouped([path for path in given if not path.is_dir()], found, reader, note)


def named_region(name: str) -> Region:
    """A target area, the coordinates of a centre, `native`, or a grid file."""
    names = [*TARGET_AREAS, "native"]
    if not Path(name).is_file():
        name = spelled(name, names)
    if name in names:
        return Area(name=name, native=name == "native").region()
    if not Path(name).exists() and _COORDINATES.fullmatch(name):
        return validated(Area, {"name": "area", "centre": name}, "--area").region()
    if not Path(name).exists():
        hint = suggest(name, names)
        raise InputError(f"--area: '{name}' is neither a target area nor a grid file. {hint}")
    require_file(Path(name))
    return GridFile(grid_file=name, grid_digest=file_digest(name))


def named_grid(name: str) -> Grid | None:
    return area_grid(named_region(name))
