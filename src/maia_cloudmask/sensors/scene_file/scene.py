"""A file or a Dataset that holds one scene."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from maia_cloudmask.core.scene import Scene
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file.calibration import band_bits, calibrate
from maia_cloudmask.sensors.scene_file.form import TEMPERATURES
from maia_cloudmask.sensors.scene_file.placing import as_requested, regrid
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.store.segments import StoredScene

if TYPE_CHECKING:
    import xarray as xr

    from maia_cloudmask.sensors.scene_file.stack import Stack

__all__ = [
    "TEMPERATURES",
    "as_requested",
    "band_bits",
    "calibrate",
    "read_dataset",
    "read_scene_file",
    "read_stored",
    "regrid",
]

_Read = TypeVar("_Read", Scene, StoredScene)


def read_scene_file(path: Path, request: Request) -> Scene:
    from maia_cloudmask.sensors.scene_file.stack import open_stack  # imports xarray

    with open_stack(path) as stack:
        return _only(stack, stack.scenes(request))


def read_dataset(dataset: "xr.Dataset", request: Request, source: str) -> Scene:
    from maia_cloudmask.sensors.scene_file.stack import Stack

    stack = Stack(dataset, source)
    return _only(stack, stack.scenes(request))


def read_stored(path: Path) -> tuple[StoredScene, list[str]]:
    """The scene in float32 with NaN for fill, and what the user should know of it."""
    from maia_cloudmask.sensors.scene_file.stack import open_stack

    with open_stack(path) as stack:
        return _only(stack, stack.stored()), stack.notes


def _only(stack: "Stack", scenes: Iterator[_Read | InputError]) -> _Read:
    if len(stack.names) > 1:
        raise InputError(
            f"{stack.source} is a stack of {len(stack.names):,} scenes, and here it must be one. "
            f"In xarray, `.isel({stack.time_dimension}=0)` picks the first."
        )
    (scene,) = scenes
    if isinstance(scene, InputError):
        raise scene
    return scene
