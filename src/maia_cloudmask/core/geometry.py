"""Sun and view angles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.limits import ANGLES, possible

NIGHT_ZENITH = 85.0
_RADIANS = np.pi / 180  # np.radians is not vectorised


@dataclass(frozen=True)
class Geometry:
    """Angles in degrees, NaN where unknown.

    Azimuths run clockwise from north and point from the pixel to the sun or the sensor.
    """

    solar_zenith: Array
    view_zenith: Array
    solar_azimuth: Array
    view_azimuth: Array

    @classmethod
    def screened(cls, *angles: Array) -> "Geometry":
        """From angles in the order of the fields, of which the impossible become unknown."""
        return cls(*map(possible, angles, ANGLES.values()))

    def at(self, where: Array) -> "Geometry":
        return Geometry(*(getattr(self, name)[where] for name in ANGLES))

    @cached_property
    def azimuth_difference(self) -> Array:
        """|VAA - SAA| folded into 0 to 180. 0 is backscatter. The thesis's RAA is 180 less it."""
        difference = self.view_azimuth - self.solar_azimuth
        return np.asarray(np.abs(difference - 360 * np.rint(difference / 360)))

    @cached_property
    def cos_solar_zenith(self) -> Array:
        return np.asarray(np.cos(self.solar_zenith * _RADIANS))

    @cached_property
    def cos_glint_angle(self) -> Array:
        """Thesis eq. 3: the angle between the view and the sun's mirror image."""
        view = self.view_zenith * _RADIANS
        sines = np.sin(view) * np.sin(self.solar_zenith * _RADIANS)
        azimuth = self.azimuth_difference * _RADIANS
        return np.asarray(np.cos(view) * self.cos_solar_zenith - sines * np.cos(azimuth))

    @property
    def is_dark(self) -> bool:
        """Whether it is night wherever the sun is known."""
        return bool(np.fmin.reduce(self.solar_zenith, None) > NIGHT_ZENITH)

    @cached_property
    def known(self) -> Array:
        return np.asarray(
            np.isfinite(self.solar_zenith + self.view_zenith + self.azimuth_difference)
        )
