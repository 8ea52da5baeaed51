"""The clear sky, for one band:

    BRF = A T (1 + v Fv + g Fg) + t R + a H    over land
    BRF = A T + G + t R + a H                  over water

A is the cell's own brightness, and T the air's transmittance, down and up again. Fv and Fg are the
Ross-Thick and Li-Sparse kernels. R is Rayleigh scattering, H that of aerosol of unit optical depth,
and G sun glint. All arithmetic is in float32.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, wraps
from typing import Any, NamedTuple

import numpy as np

from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.layers import Array

RAYLEIGH_DEPTH = {"blue": 0.19, "green": 0.095, "red": 0.052, "nir": 0.016}  # at sea level
AEROSOL_DEPTH = {"blue": 0.08, "green": 0.07, "red": 0.06, "nir": 0.05}  # of a clean day
SCALE_HEIGHT = 8000.0  # metres
USUAL_WIND, CALMEST, WINDIEST = 6.0, 3.0, 10.0  # m/s
_ASYMMETRY = 0.65  # of the aerosol's phase function; a sixth of its light is then sent back
_SCATTERED_AGAIN = 0.45  # by the conservation of energy in a Rayleigh layer of depth 0.05 to 0.2
# The kernels grow without bound towards the horizon, so they stay as they are at these zeniths.
_LEAST_MU_SUN, _LEAST_MU_VIEW = math.cos(math.radians(78)), math.cos(math.radians(72))
_MU_FLOOR = np.float32(0.05)


class Shape(NamedTuple):
    """v, g, t and a, which all land shares."""

    volume: float
    geometric: float
    rayleigh: float
    aerosol: float

    @classmethod
    def usual(cls, band: str) -> "Shape":
        return cls(0.45, 0.15, 1.0, AEROSOL_DEPTH[band])


_SPREAD = Shape(0.2, 0.07, 0.05, 0.03)  # of each, among the world's areas
_VIEW_ERROR = 0.004  # of BRF: haze moves a whole view, however many cells it has
_ROUNDS = 4


def _kept(method: Callable[["Light", str], Array]) -> Callable[["Light", str], Array]:
    """Works a term out once for each band, as `cached_property` would."""

    @wraps(method)
    def once(light: "Light", band: str) -> Array:
        key, known = f"{method.__name__} {band}", vars(light)
        if key not in known:
            known[key] = method(light, band)
        return np.asarray(known[key])

    return once


@dataclass(frozen=True)
class Light:
    """All that depends only on the angles and on the air's pressure, relative to sea level."""

    mu_sun: Array
    mu_view: Array
    cos_azimuth: Array  # 1 at backscatter
    pressure: Array

    @classmethod
    def of(cls, geometry: Geometry, height: Array | None = None) -> "Light":
        radians = np.float32(np.pi / 180)
        metres = np.zeros_like(geometry.view_zenith) if height is None else np.fmax(height, -500)
        metres *= metres > -500  # unknown is sea level
        pressure = np.exp(metres / np.float32(-SCALE_HEIGHT))
        mu_sun = np.maximum(geometry.cos_solar_zenith, _MU_FLOOR)
        mu_view = np.maximum(np.cos(geometry.view_zenith * radians), _MU_FLOOR)
        cos_azimuth = np.cos(geometry.azimuth_difference * radians)
        return cls(*np.broadcast_arrays(mu_sun, mu_view, cos_azimuth, pressure))

    def at(self, where: Array | tuple[slice, ...]) -> "Light":
        """Some pixels, by slices, mask or flat index, with all that is worked out for them."""
        if not isinstance(where, tuple) and where.dtype == bool:
            where = np.flatnonzero(where)

        def some(part: Any) -> Any:
            if isinstance(part, tuple):
                return tuple(map(some, part))
            return part[where] if isinstance(where, tuple) else part.take(where)

        known = {name: some(part) for name, part in vars(self).items() if " " not in name}
        light = Light(*(known[field.name] for field in fields(self)))
        vars(light).update(known)
        return light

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

    @_kept
    def rayleigh(self, band: str) -> Array:
        """R: light scattered once and dimmed on its way, and the rest as if from all sides."""
        depth = -RAYLEIGH_DEPTH[band] * self.pressure
        down, up = np.exp(depth / self.mu_sun), np.exp(depth / self.mu_view)
        once = 3 / 16 * (1 + self.cos_phase**2) * (1 - down * up) / (self.mu_sun + self.mu_view)
        return np.asarray(once + _SCATTERED_AGAIN * (1 - down) * (1 - up))

    @_kept
    def transmittance(self, band: str) -> Array:
        """T. Half of what the air scatters goes on forwards."""
        depth = RAYLEIGH_DEPTH[band] / 2 * self.pressure + AEROSOL_DEPTH[band] / 6
        return np.asarray(np.exp(-depth * self.air_mass))

    @_kept
    def aerosol(self, band: str) -> Array:
        """H, which lies beneath some of the air."""
        return np.asarray(self.haze * np.exp(-RAYLEIGH_DEPTH[band] / 4 * self.air_mass))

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
        added = self.path(band, Shape.usual(band)) + self.glint(band)
        return np.asarray((brf - added) / self.transmittance(band))

    @cached_property
    def facets(self) -> tuple[Array, Array]:
        """The squared slope of the waves that mirror the sun, and what those would reflect."""
        secant_2 = np.maximum((2 + 2 * self.cos_phase) / (self.mu_sun + self.mu_view) ** 2, 1)
        grazing = 1 - np.sqrt((1 + self.cos_phase) / 2)
        fresnel = 0.021 + 0.979 * np.square(np.square(grazing)) * grazing  # Schlick's form
        return secant_2 - 1, fresnel * secant_2**2 / (4 * self.mu_sun * self.mu_view)

    def glint(self, band: str, winds: tuple[float, float] = (USUAL_WIND, USUAL_WIND)) -> Array:
        """G by Cox and Munk (1954), at whichever wind in the range makes it brightest."""
        (slope_2, reflected), (least, most) = self.facets, (0.003 + 0.00512 * w for w in winds)
        variance = least if least == most else np.clip(slope_2, least, most)
        dimming = (RAYLEIGH_DEPTH[band] + AEROSOL_DEPTH[band] / 2) * self.air_mass
        return np.asarray(reflected * np.exp(-slope_2 / variance - dimming) / variance)


def median_of_views(values: Array) -> Array:
    """Along the first axis, without NaN. Sorting is several times faster than `np.nanmedian`."""
    count = np.isfinite(values).sum(axis=0, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2])
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), middle, axis=0).mean(axis=0))


def brightness(brf: Array, light: Light, band: str, shape: Shape) -> Array:
    """Each land cell's A, from (views, cells). A median, which a few cloudy views cannot move."""
    return median_of_views(light.over_land(brf, band, shape))


def fit_shape(brf: Array, light: Light, band: str) -> Shape:
    """Gauss-Newton on (views, cells) of land, with each cell's A projected out.

    What the views' angles cannot tell stays near its usual value.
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
        moments = flat @ flat.T / (max(sound.any(axis=0).sum(), 1) * _VIEW_ERROR**2)
        pull = moments[:4, 4] + prior @ np.subtract(usual, shape)
        shape = Shape(*(shape + np.linalg.solve(moments[:4, :4] + prior, pull)).tolist())
    return shape._replace(aerosol=max(shape.aerosol, 0))
