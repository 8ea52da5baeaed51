"""The clear sky, for one band:

    BRF = A T (1 + v Fv + g Fg) + t R + a H    over land
    BRF = A T + G + R + a H                    over water, where a is that of a clean day

A is the cell's own brightness, and T the air's transmittance, down and up again. Fv and Fg are the
Ross-Thick and Li-Sparse kernels. R is Rayleigh scattering, H that of aerosol of unit optical depth,
and G sun glint. All arithmetic is in float32.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky import air

AEROSOL_DEPTH = {"blue": 0.08, "green": 0.07, "red": 0.06, "nir": 0.05}  # of a clean day
SCALE_HEIGHT = 8000.0  # metres
USUAL_WIND, CALMEST, WINDIEST = 6.0, 3.0, 10.0  # m/s
_ASYMMETRY = 0.65  # of the aerosol's phase function; a sixth of its light is then sent back
_WATER_INDEX = 1.334  # of refraction
# The kernels grow without bound towards the horizon, so they stay as they are at these zeniths.
_LEAST_MU_SUN, _LEAST_MU_VIEW = math.cos(math.radians(78)), math.cos(math.radians(72))
_MU_FLOOR = np.float32(0.05)


class Shape(NamedTuple):
    """How BRF varies with the angles: v, g, t and a, which all land shares."""

    volume: float
    geometric: float
    rayleigh: float
    aerosol: float

    @classmethod
    def usual(cls, band: str) -> "Shape":
        return cls(0.45, 0.15, 1.0, AEROSOL_DEPTH[band])


# Of each, among the world's areas. R is known, and a free t would only stand in for other terms.
_SPREAD = Shape(0.2, 0.07, 0.002, 0.03)
_VIEW_ERROR = 0.004  # of BRF: haze moves a whole view, however many cells it has
_ROUNDS = 4


Wavelengths = Mapping[str, float | Array]  # micrometres by band, of all pixels or of each


def fresnel_reflectance(cosine: Array) -> Array:
    """Of water, for unpolarised light at that cosine of incidence."""
    refracted = np.sqrt(_WATER_INDEX**2 - 1 + cosine**2)
    across = (cosine - refracted) / (cosine + refracted)
    along = (_WATER_INDEX**2 * cosine - refracted) / (_WATER_INDEX**2 * cosine + refracted)
    return np.asarray((across**2 + along**2) / 2)


class _Air(NamedTuple):
    rayleigh: Array
    transmittance: Array
    aerosol: Array


@dataclass(frozen=True)
class Light:
    """All that depends only on the angles, the bands and the pressure, relative to sea level."""

    mu_sun: Array
    mu_view: Array
    cos_azimuth: Array  # 1 at backscatter
    pressure: Array
    wavelengths: Wavelengths = field(default_factory=MODIS_WAVELENGTHS.copy)

    @classmethod
    def of(
        cls,
        geometry: Geometry,
        height: Array | None = None,
        wavelengths: Wavelengths = MODIS_WAVELENGTHS,
    ) -> "Light":
        radians = np.float32(np.pi / 180)
        metres = np.zeros_like(geometry.view_zenith) if height is None else np.fmax(height, -500)
        metres *= metres > -500  # unknown is sea level
        pressure = np.exp(metres / np.float32(-SCALE_HEIGHT))
        mu_sun = np.maximum(geometry.cos_solar_zenith, _MU_FLOOR)
        mu_view = np.maximum(np.cos(geometry.view_zenith * radians), _MU_FLOOR)
        cos_azimuth = np.cos(geometry.azimuth_difference * radians)
        sun, view, azimuth, pressure = np.broadcast_arrays(mu_sun, mu_view, cos_azimuth, pressure)
        return cls(sun, view, azimuth, pressure, wavelengths)

    def at(self, where: Array) -> "Light":
        """The pixels of a mask."""
        centres = {
            b: c[where] if isinstance(c, np.ndarray) else c for b, c in self.wavelengths.items()
        }
        sun, view, azimuth = self.mu_sun[where], self.mu_view[where], self.cos_azimuth[where]
        return Light(sun, view, azimuth, self.pressure[where], centres)

    def release(self) -> None:
        """Free the terms that only a prediction needs. They are made again if asked for."""
        for name in ("_bands", "_rayleigh_terms", "kernels"):
            vars(self).pop(name, None)

    @cached_property
    def cos_phase(self) -> Array:
        """Of the angle between the directions to the sun and to the sensor."""
        sines = np.sqrt((1 - self.mu_sun**2) * (1 - self.mu_view**2))
        return np.asarray(self.mu_sun * self.mu_view + sines * self.cos_azimuth)

    @cached_property
    def air_mass(self) -> Array:
        return np.asarray(1 / self.mu_sun + 1 / self.mu_view)

    @cached_property
    def kernels(self) -> tuple[Array, Array]:
        """Fv and Fg: Lucht et al. (2000), eq. 38 to 44, from cosines."""
        sun, view = np.maximum(self.mu_sun, _LEAST_MU_SUN), np.maximum(self.mu_view, _LEAST_MU_VIEW)
        sec_sun, sec_view = 1 / sun, 1 / view
        tan_sun_2, tan_view_2 = sec_sun**2 - 1, sec_view**2 - 1
        tans, path = np.sqrt(tan_sun_2 * tan_view_2), sec_sun + sec_view
        along = tans * self.cos_azimuth
        cos_phase = np.clip(sun * view * (1 + along), -1, 1)
        scattering = np.arcsin(cos_phase) * cos_phase + np.sqrt(1 - cos_phase**2)
        apart = np.maximum(tan_sun_2 + tan_view_2 - 2 * along + tans**2 - along**2, 0)
        cos_t = np.minimum(2 * np.sqrt(apart) / path, 1)
        overlap = (np.arccos(cos_t) - np.sqrt(1 - cos_t**2) * cos_t) * path / np.pi
        geometric = overlap - path + (1 + cos_phase) * sec_sun * sec_view / 2
        return scattering / (sun + view) - np.pi / 4, geometric

    @cached_property
    def haze(self) -> Array:
        """H, but for the air above it: single scattering by Henyey and Greenstein's function."""
        base = 1 + _ASYMMETRY**2 + 2 * _ASYMMETRY * self.cos_phase
        phase = (1 - _ASYMMETRY**2) / (base * np.sqrt(base))
        return np.asarray(phase / (4 * self.mu_sun * self.mu_view))

    def rayleigh(self, band: str) -> Array:
        """R, with multiple scattering and polarisation."""
        return self._air(band).rayleigh

    def transmittance(self, band: str) -> Array:
        """T."""
        return self._air(band).transmittance

    def aerosol(self, band: str) -> Array:
        """H, which lies beneath some of the air."""
        return self._air(band).aerosol

    def _air(self, band: str) -> _Air:
        if band not in self._bands:
            depth = air.rayleigh_depth(self.wavelengths[band]) * self.pressure
            down, up = np.exp(-depth / self.mu_sun), np.exp(-depth / self.mu_view)
            through = air.rayleigh_transmittance(depth, self.mu_sun, down)
            through *= air.rayleigh_transmittance(depth, self.mu_view, up)
            self._bands[band] = _Air(
                air.rayleigh_brf(depth, down, up, self._rayleigh_terms),
                through * np.exp(-AEROSOL_DEPTH[band] / 6 * self.air_mass),
                self.haze * np.sqrt(np.sqrt(down * up)),
            )
        return self._bands[band]

    @cached_property
    def _bands(self) -> dict[str, _Air]:
        return {}

    @cached_property
    def _rayleigh_terms(self) -> tuple[Array, Array, Array]:
        return air.angular_terms(self.mu_sun, self.mu_view, self.cos_azimuth)

    def path(self, band: str, shape: Shape) -> Array:
        """What the air adds."""
        return np.asarray(shape.rayleigh * self.rayleigh(band) + shape.aerosol * self.aerosol(band))

    def anisotropy(self, shape: Shape) -> Array:
        """1 + v Fv + g Fg."""
        kernels = 1 + shape.volume * self.kernels[0] + shape.geometric * self.kernels[1]
        return np.asarray(np.maximum(kernels, 0.3))

    def ground(self, band: str, shape: Shape) -> Array:
        """What a unit of A adds over land."""
        return np.asarray(self.transmittance(band) * self.anisotropy(shape))

    def over_land(self, brf: Array, band: str, shape: Shape) -> Array:
        """The A that a BRF implies."""
        return np.asarray((brf - self.path(band, shape)) / self.ground(band, shape))

    def over_water(self, brf: Array, band: str) -> Array:
        return np.asarray((brf - self.added_at_sea(band)) / self.transmittance(band))

    def added_at_sea(self, band: str) -> Array:
        return np.asarray(self.path(band, Shape.usual(band)) + self.glint(band))

    @cached_property
    def facets(self) -> tuple[Array, Array]:
        """The squared slope of the waves that mirror the sun, and what those would reflect."""
        secant_2 = np.maximum((2 + 2 * self.cos_phase) / (self.mu_sun + self.mu_view) ** 2, 1)
        fresnel = fresnel_reflectance(np.sqrt(np.maximum(1 + self.cos_phase, 0) / 2))
        return secant_2 - 1, fresnel * secant_2**2 / (4 * self.mu_sun * self.mu_view)

    def glint(self, band: str, winds: tuple[float, float] = (USUAL_WIND, USUAL_WIND)) -> Array:
        """G by Cox and Munk (1954), at whichever wind in the range makes it brightest."""
        (slope_2, reflected), (least, most) = self.facets, (0.003 + 0.00512 * w for w in winds)
        variance = least if least == most else np.clip(slope_2, least, most)
        depth = air.rayleigh_depth(self.wavelengths[band]) + AEROSOL_DEPTH[band] / 2
        dimming = depth * self.air_mass
        return np.asarray(reflected * np.exp(-slope_2 / variance - dimming) / variance)


def median_of_views(values: Array) -> Array:
    """Along the first axis, without NaN. Sorting is several times faster than `np.nanmedian`."""
    count = np.isfinite(values).sum(axis=0, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2])
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), middle, axis=0).mean(axis=0))


def brightness(brf: Array, light: Light, band: str, shape: Shape) -> Array:
    """Each land cell's A, from (views, cells). A median, which a few cloudy views cannot move."""
    return median_of_views(light.over_land(brf, band, shape))


def fit_shape(brf: Array, light: Light, band: str, bins: int = 1) -> Shape:
    """Gauss-Newton on (views, cells) of land, with each cell's A projected out.

    What the views' angles cannot tell stays near its usual value. The cells may be those of several
    DOY `bins`, whose views are independent.
    """
    shape = usual = Shape.usual(band)
    prior = np.diag(1 / np.square(_SPREAD))
    for _ in range(_ROUNDS):
        ground, lit = light.ground(band, shape), brightness(brf, light, band, shape)
        residual = brf - light.path(band, shape) - lit * ground
        sound = np.abs(residual) < 0.05  # the rest is cloud or shadow that the label missed
        ground, residual = np.where(sound, ground, 0), np.where(sound, residual, 0)
        lit = lit * light.transmittance(band)
        slopes = [
            *(lit * each for each in light.kernels),
            light.rayleigh(band),
            light.aerosol(band),
        ]
        terms = np.where(sound, np.stack([*slopes, residual]), 0).astype(float)
        terms -= ground * ((terms * ground).sum(axis=1) / ((ground**2).sum(axis=0) + 1e-9))[:, None]
        flat = terms.reshape(len(terms), -1)
        moments = flat @ flat.T / (max(sound.any(axis=0).sum() / bins, 1) * _VIEW_ERROR**2)
        pull = moments[:4, 4] + prior @ np.subtract(usual, shape)
        shape = Shape(*(shape + np.linalg.solve(moments[:4, :4] + prior, pull)).tolist())
    return shape._replace(aerosol=max(shape.aerosol, 0))
