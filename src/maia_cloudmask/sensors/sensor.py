"""What a sensor declares. Planning imports this, so declarations import their readers late."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maia_cloudmask.core.grids.grid import Grid
    from maia_cloudmask.core.scene import Scene


@dataclass(frozen=True)
class Request:
    grid: "Grid | None" = None  # to put the scene on, if it can be placed
    thermal: bool = False
    night: bool = False  # whether a dark scene is of use
    max_rdqi: int = 0
    note: Callable[[str], None] = lambda _: None  # is told what the user should know
    step: int | None = None  # between the rows and columns to keep, if the sensor `thins`
    own_snow: bool = False  # the caller has a snow map, so the lack of one needs no note


@dataclass(frozen=True)
class Sensor:
    recognises: Callable[[Path], bool]
    read: Callable[[Path, Request], "Scene"]
    cirrus_caveat: str = ""
    thins: bool = False
    stacks: bool = False  # whether its files open as a `Stack`, which may hold many scenes
