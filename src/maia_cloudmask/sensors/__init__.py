"""The one list of sensors. The first that recognises a file reads it."""

from importlib import import_module

from maia_cloudmask.sensors.sensor import Sensor

_FOLDERS = ("scene_file", "landsat", "modis", "maia")
SENSORS: list[Sensor] = [
    import_module(f"{__name__}.{folder}.declaration").DECLARED for folder in _FOLDERS
]
