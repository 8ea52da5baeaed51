"""An operational scene has no mark of its own, so any other file is taken for one."""

from pathlib import Path
from typing import TYPE_CHECKING

from maia_cloudmask.sensors.sensor import Request, Sensor

if TYPE_CHECKING:
    from maia_cloudmask.core.scene import Scene


def _read(path: Path, request: Request) -> "Scene":
    from maia_cloudmask.sensors.maia.scene import read_operational_scene

    return read_operational_scene(path, request)


DECLARED = Sensor(
    recognises=lambda _: True,
    read=_read,
    cirrus_caveat="What was learned from MODIS's 1.38 um cirrus band may not suit MAIA's "
    "1.88 um band",
)
