"""A granule is given by any of its files."""

from pathlib import Path
from typing import TYPE_CHECKING

from maia_cloudmask.sensors.modis.names import parse_granule_name, why_no_granule
from maia_cloudmask.sensors.sensor import Request, Sensor

if TYPE_CHECKING:
    from maia_cloudmask.core.scene import Scene


def _recognises(path: Path) -> bool:
    with path.open("rb") as file:
        hdf4 = file.read(4) == b"\x0e\x03\x13\x01"
    return bool(hdf4 or parse_granule_name(path.name) or why_no_granule(path.name))


def _read(path: Path, request: Request) -> "Scene":
    from maia_cloudmask.sensors.modis.scene import read_modis

    return read_modis(path, request)


DECLARED = Sensor(_recognises, _read)
