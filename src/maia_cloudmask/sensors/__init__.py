"""The one list of sensors. The first that recognises a file reads it."""

from maia_cloudmask.sensors.maia.declaration import MAIA
from maia_cloudmask.sensors.modis.declaration import MODIS

SENSORS = [
    MODIS,
    MAIA,
]
