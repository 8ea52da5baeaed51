"""The scene files that the operational program reads: MAIA radiances with their RDQI."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats import hdf5
from maia_cloudmask.science.bands import MAIA_BANDS
from maia_cloudmask.science.geometry import Geometry
from maia_cloudmask.science.layers import Array, as_float32
from maia_cloudmask.science.reflectance import Radiance, radiance_brf
from maia_cloudmask.science.scene import Scene
from maia_cloudmask.science.scene_types import UNKNOWN, classify

ANGLES = {
    "solar_zenith": "solar_zenith_angle",
    "view_zenith": "viewing_zenith_angle",
    "solar_azimuth": "solar_azimuth_angle",
    "view_azimuth": "viewing_azimuth_angle",
}
MISSING, BAD = -999, -998
# The misspelling is the operational program's.
_PRODUCT = "Anicillary_Radiometric_Product"
_SNOW = "Anicillary_Geometric_Product/Snow_Ice_Mask/Snow_Ice_Mask"
_IRRADIANCE = "Band_Weighted_Solar_Irradiance_at_1AU"


@dataclass(frozen=True)
class OperationalScene:
    name: str
    day_of_year: int
    sun_distance: float
    bands: dict[str, Radiance]
    angles: dict[str, Array]
    snow: Array
    snow_unknown: Array

    def calibrate(
        self, surface: Array, land_classes: int, glint_angle: float, max_rdqi: int
    ) -> Scene:
        geometry = Geometry.screened(*self.angles.values())
        brf = radiance_brf(self.bands, geometry.cos_solar_zenith, self.sun_distance, max_rdqi)
        surface = np.where(self.snow_unknown, UNKNOWN, surface)
        types = classify(geometry, surface, self.snow, land_classes, glint_angle)
        return Scene(
            self.name, self.day_of_year, brf, geometry, types, snow_unknown=self.snow_unknown
        )


def read_operational_scene(path: Path) -> OperationalScene:
    with hdf5.open_file(path) as file:
        snow = hdf5.read(file, _SNOW, hdf5.MAX_PIXELS)

        def image(name: str) -> Array:
            values = hdf5.read(file, f"{_PRODUCT}/{name}", hdf5.MAX_PIXELS)
            if values.shape != snow.shape or snow.ndim != 2 or not snow.size:
                raise InputError(
                    f"{path} has {name} of shape {values.shape} and a snow mask of {snow.shape}, "
                    f"where both must be (rows, columns)."
                )
            return as_float32(values)

        irradiances = _numbers(file, f"{_IRRADIANCE}/{_IRRADIANCE}", 1, 10_000, len(MAIA_BANDS))
        bands = {
            name: Radiance(
                _without_fill(image(f"Radiance/rad_band_{number}")),
                image(f"Radiometric_Data_Quality_Indicator/RDQI_band_{number}"),
                irradiance,
            )
            for (name, number), irradiance in zip(MAIA_BANDS.items(), irradiances, strict=True)
        }
        angles = {name: image(f"Sun_View_Geometry/{held}") for name, held in ANGLES.items()}
        (day,) = _numbers(file, "Day_of_year/Day_of_year", 1, 366)
        (distance,) = _numbers(file, "Earth_Sun_Distance/earth_sun_dist_in_AU", 0.9, 1.1)
    unknown = (snow != 0) & (snow != 1)
    return OperationalScene(path.stem, int(day), distance, bands, angles, snow == 0, unknown)


def _without_fill(radiance: Array) -> Array:
    return np.where(radiance == MISSING, np.nan, radiance).astype(np.float32)


def _numbers(file: Any, name: str, low: float, high: float, count: int = 1) -> list[float]:
    values = hdf5.read(file, f"{_PRODUCT}/{name}", hdf5.MAX_PIXELS).ravel()
    if values.size != count or not ((values >= low) & (values <= high)).all():
        raise InputError(
            f"{file.filename} must hold {count} of {name.partition('/')[0]}, from {low} to {high}, "
            f"but holds {values[:8].tolist()}."
        )
    return [float(value) for value in values]
