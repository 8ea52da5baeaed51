"""The bands that the masks use (thesis Table 9), and MODIS's stored counts."""

from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core.layers import Array

MODIS_BANDS = {"red": "1", "nir": "2", "blue": "3", "green": "4", "swir": "6", "cirrus": "26"}
MAIA_BANDS = {"red": 6, "nir": 9, "blue": 4, "green": 5, "swir": 12, "cirrus": 13}
# Band centres in micrometres. A scene that states none has MODIS's.
MODIS_WAVELENGTHS = {
    "red": 0.646,
    "nir": 0.857,
    "blue": 0.466,
    "green": 0.554,
    "swir": 1.629,
    "cirrus": 1.382,
}
THERMAL_BANDS = ("20", "22", "27", "29", "31", "32", "35")

LARGEST_VALID_COUNT = 32767
FILL_COUNT = 65535


@dataclass(frozen=True)
class Band:
    """uint16 counts, and the calibration that makes them reflectance or radiance."""

    counts: Array
    scale: float
    offset: float

    def scaled(self) -> Array:
        return (self.counts.astype(np.float32) - np.float32(self.offset)) * np.float32(self.scale)
