"""The scene files that the operational program reads: MAIA radiances with their RDQI."""

from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.bands import MAIA_BANDS
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.label import Label
from maia_cloudmask.core.layers import Array, as_float32
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.scene_types import UNKNOWN
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.maia.radiance import Radiance, radiance_brf
from maia_cloudmask.sensors.sensor import Request

ANGLES = {
    "solar_zenith": "solar_zenith_angle",
    "view_zenith": "viewing_zenith_angle",
    "solar_azimuth": "solar_azimuth_angle",
    "view_azimuth": "viewing_azimuth_angle",
}
# The design centres, in micrometres (thesis, Table 1).
WAVELENGTHS = {
    "red": 0.646,
    "nir": 0.866,
    "blue": 0.444,
    "green": 0.550,
    "swir": 1.610,
    "cirrus": 1.886,
}
MISSING, BAD = -999, -998
# The misspelling is the operational program's.
_PRODUCT = "Anicillary_Radiometric_Product"
_SNOW = "Anicillary_Geometric_Product/Snow_Ice_Mask/Snow_Ice_Mask"
_IRRADIANCE = "Band_Weighted_Solar_Irradiance_at_1AU"


def read_operational_scene(path: Path, request: Request) -> Scene:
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
    geometry, grid = Geometry.screened(*angles.values()), request.grid
    return Scene(
        name=path.stem,
        day_of_year=int(day),
        brf=radiance_brf(bands, geometry.cos_solar_zenith, distance, request.max_rdqi),
        geometry=geometry,
        label=Label.absent(snow.shape),
        flags=np.full(snow.shape, UNKNOWN, np.int8),
        snow=snow == 0,
        snow_unknown=(snow != 0) & (snow != 1),
        grid=grid if grid and grid.shape == snow.shape else None,
        band_numbers=MAIA_BANDS,
        wavelengths=WAVELENGTHS,
    )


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
