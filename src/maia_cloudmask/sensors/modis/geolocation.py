"""Position, angles and height: from MOD03, or from the tie points of an A-Train subset."""

from functools import cached_property

import numpy as np

from maia_cloudmask.core.grids.regrid import ROWS_PER_SCAN, TIE_POINT_STEP, WHOLE, Window
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.modis.swath_file import SwathFile
from maia_cloudmask.sensors.modis.tie_points import TiePoints

ANGLES = {
    "solar_zenith": "SolarZenith",
    "view_zenith": "SensorZenith",
    "solar_azimuth": "SolarAzimuth",
    "view_azimuth": "SensorAzimuth",
}
_LAND_SEA_NAMES = ("Land/SeaMask", "Land_SeaMask")
_FIRST_COLUMNS = "Subset Starting Frame Indices"
_VALID = {
    "Latitude": (-90, 90),
    "Longitude": (-180, 180),
    "SolarZenith": (0, 180),
    "SensorZenith": (0, 90),
    "SolarAzimuth": (-180, 180),
    "SensorAzimuth": (-180, 180),
    "Height": (-500, 10_000),
}


class Geolocation:
    """The fields of a MOD03 file as float32, NaN where unknown."""

    def __init__(self, file: SwathFile, shape: tuple[int, ...]) -> None:
        self.file = file
        self._stored_shape = shape

    def position(self, window: Window) -> tuple[Array, Array]:
        return self.field("Latitude", window), self.field("Longitude", window)

    def angles(self, window: Window) -> dict[str, Array]:
        return {name: self.field(dataset, window) for name, dataset in ANGLES.items()}

    def height(self, window: Window) -> Array | None:
        return self.field("Height", window) if "Height" in self.file else None

    def land_sea(self, window: Window) -> Array | None:
        name = next((name for name in _LAND_SEA_NAMES if name in self.file), None)
        return None if name is None else self._stored(name, window).astype(np.uint8)

    def field(self, name: str, window: Window) -> Array:
        stored = self._stored(name, window)
        values = stored.astype(np.float32, copy=False)
        if stored.dtype.kind == "i" and name != "Height":
            values *= np.float32(self.file.attributes(name).get("scale_factor", 0.01))
        low, high = _VALID[name]  # every fill value lies outside
        np.copyto(values, np.nan, where=~((values >= low) & (values <= high)))
        return values

    def _stored(self, name: str, window: Window) -> Array:
        if self.file.shape(name) != self._stored_shape:
            raise self.file.fault(
                f"has {name} of shape {self.file.shape(name)}, "
                f"but the radiances call for {self._stored_shape}"
            )
        return self.file.read(name, *window)


class InterpolatedGeolocation(Geolocation):
    """The same fields, from the 5 km samples in a MAC021S0 file."""

    def __init__(self, file: SwathFile, shape: tuple[int, ...]) -> None:
        rows, columns = shape
        tie_shape = file.shape("Latitude")
        super().__init__(file, tie_shape)
        first, first_tie = (file.read(f"{_FIRST_COLUMNS} {step}") for step in ("1km", "5km"))
        tie_rows = rows // TIE_POINT_STEP
        fits = first.shape == (rows,) and first_tie.shape == tie_shape[:-1] == (tie_rows,)
        if not fits or rows % ROWS_PER_SCAN or tie_shape[1] < 2:
            raise file.fault(f"has tie points of {tie_shape} that do not fit its {shape} pixels")
        self._ties = TiePoints(first.astype(int), first_tie.astype(int), columns)

    @cached_property
    def _tie_position(self) -> tuple[Array, Array]:
        return self._ties_of("Latitude"), self._ties_of("Longitude")

    def position(self, window: Window) -> tuple[Array, Array]:
        latitude, longitude = self._ties.position(*self._tie_position)
        return latitude[window].astype(np.float32), longitude[window].astype(np.float32)

    def angles(self, window: Window) -> dict[str, Array]:
        angles: dict[str, Array] = {}
        for target in ("solar", "view"):
            names = f"{target}_zenith", f"{target}_azimuth"
            zenith, azimuth = (self._ties_of(ANGLES[name]) for name in names)
            pair = self._ties.direction(zenith, azimuth, *self._tie_position)
            angles |= {name: angle[window] for name, angle in zip(names, pair, strict=True)}
        return angles

    def height(self, window: Window) -> Array | None:
        if "Height" not in self.file:
            return None
        return self._ties.interpolate(self._ties_of("Height")[..., None])[(*window, 0)]

    def _ties_of(self, name: str) -> Array:
        return self.field(name, WHOLE).astype(np.float64)


def coarse_geolocation(file: SwathFile, shape: tuple[int, ...]) -> Geolocation | None:
    """The 5 km fields of a MOD021KM file, if it has them for the whole of its `shape`."""
    rows, columns = shape
    for tie_columns in (columns // TIE_POINT_STEP, columns // TIE_POINT_STEP + 1):
        tie_shape = (rows // TIE_POINT_STEP, tie_columns)
        names = ("Latitude", "Longitude", "SolarZenith")
        if all(name in file and file.shape(name) == tie_shape for name in names):
            return Geolocation(file, tie_shape)
    return None
