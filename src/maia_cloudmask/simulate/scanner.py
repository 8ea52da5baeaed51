"""Where MODIS looks, and where the sun stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.grids.regrid import ROWS_PER_SCAN
from maia_cloudmask.core.layers import Array

SCANS, COLUMNS = 203, 1354
ALTITUDE_KM = 705.0
_KM_PER_SCAN = 10.0
_HEADING = {"terra": 192.0, "aqua": 348.0}  # by day, in the middle latitudes


@dataclass(frozen=True)
class Swath:
    latitude: Array
    longitude: Array
    geometry: Geometry


@dataclass(frozen=True)
class Track:
    """A great-circle pass whose middle scan sweeps over the area's centre."""

    centre: Sequence[float]
    offset_km: float
    platform: str
    start: datetime

    def look(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The ground points, and the directions from them to the sensor, as unit vectors."""
        east, north, up = sphere.local_axes(*map(np.array, self.centre))
        heading = np.radians(_HEADING[self.platform])
        forward = np.sin(heading) * east + np.cos(heading) * north
        right = np.cross(forward, up)
        aside = self.offset_km / sphere.EARTH_RADIUS_KM * np.sign(right @ east)
        middle = np.cos(aside) * up + np.sin(aside) * right
        right = np.cross(forward, middle)

        scan, detector = np.divmod(rows[:, None, None], ROWS_PER_SCAN)
        along = (scan - SCANS // 2) * _KM_PER_SCAN / sphere.EARTH_RADIUS_KM
        nadir = np.cos(along) * middle + np.sin(along) * forward
        ahead = np.cos(along) * forward - np.sin(along) * middle
        # Detectors fan out by a fixed angle, so scans widen towards the edge: the bow-tie.
        tilt = (detector - 4.5) / ALTITUDE_KM
        sweep = (((COLUMNS - 1) / 2 - columns) / ALTITUDE_KM)[:, None]
        ray = np.cos(tilt) * (np.sin(sweep) * right - np.cos(sweep) * nadir) + np.sin(tilt) * ahead

        orbit = 1 + ALTITUDE_KM / sphere.EARTH_RADIUS_KM
        inward = orbit * np.cos(tilt) * np.cos(sweep)
        reach = inward - np.sqrt(inward**2 - orbit**2 + 1)
        return orbit * nadir + reach * ray, -ray

    def swath(self, rows: Array, columns: Array) -> Swath:
        ground, to_sensor = self.look(rows, columns)
        latitude, longitude = sphere.latitude_longitude(ground)
        axes = sphere.local_axes(latitude, longitude)
        seconds = rows // ROWS_PER_SCAN * 300 / SCANS
        days = (self.start - datetime(2000, 1, 1, 12)) / timedelta(days=1) + seconds / 86400
        solar_zenith, solar_azimuth = sphere.zenith_azimuth(sun_vector(days)[:, None], axes)
        view_zenith, view_azimuth = sphere.zenith_azimuth(to_sensor, axes)
        angles = (solar_zenith, view_zenith, solar_azimuth, view_azimuth)
        return Swath(latitude, longitude, Geometry(*(a.astype(np.float32) for a in angles)))

    def crop(self, size_km: Sequence[int]) -> tuple[Array, Array]:
        """Whole scans, and the columns that cover an area, as NASA's subsetter would cut them."""
        east, north, up = sphere.local_axes(*map(np.array, self.centre))
        rows, columns = np.arange(0, SCANS * ROWS_PER_SCAN, ROWS_PER_SCAN), np.arange(0, COLUMNS, 5)
        ground = self.look(rows, columns)[0] * sphere.EARTH_RADIUS_KM
        inside = ground @ up > 0
        for axis, size in zip((east, north), size_km, strict=True):
            inside &= np.abs(ground @ axis) < size / 2 + 30
        rows, columns = rows[inside.any(axis=1)], columns[inside.any(axis=0)]
        return (
            np.arange(rows[0], rows[-1] + ROWS_PER_SCAN),
            np.arange(columns[0], min(columns[-1] + 5, COLUMNS)),
        )


def sun_vector(days_since_j2000: Array) -> Array:
    """The Earth-fixed direction of the sun, good to 0.01 degrees (the Astronomical Almanac)."""
    days = days_since_j2000
    anomaly = np.radians(357.528 + 0.9856003 * days)
    mean_longitude = 280.460 + 0.9856474 * days
    ecliptic = np.radians(mean_longitude + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    ascension = np.degrees(np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic)))
    declination = np.degrees(np.arcsin(np.sin(obliquity) * np.sin(ecliptic)))
    sidereal = 280.46061837 + 360.98564736629 * days
    return sphere.unit_vectors(declination, (ascension - sidereal) % 360)
