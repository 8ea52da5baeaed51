"""The clear sky over land, for one band:

    BRF = A T (1 + v Fv + g Fg) + t P

A is the cell's own brightness. Fv and Fg are the Ross-Thick and Li-Sparse kernels, P is Rayleigh
single scattering for unit optical depth, and T is the air's transmittance, down and up again.
"""

from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.brdf import li_sparse, ross_thick
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.layers import Array

RAYLEIGH_DEPTH = {"blue": 0.19, "green": 0.095, "red": 0.052, "nir": 0.016}  # at sea level
SCALE_HEIGHT = 8000.0  # metres
_USUAL_VOLUME, _USUAL_GEOMETRIC = 0.45, 0.15
_ROUNDS = 8


class Shape(NamedTuple):
    """v, g and t, which all land shares."""

    volume: float
    geometric: float
    path: float

    @classmethod
    def usual(cls, band: str) -> "Shape":
        return cls(_USUAL_VOLUME, _USUAL_GEOMETRIC, RAYLEIGH_DEPTH[band])


class Light(NamedTuple):
    """All that depends only on the angles and the height of the ground."""

    volume: Array  # Fv
    geometric: Array  # Fg
    rayleigh: Array  # P
    air_mass: Array

    @classmethod
    def of(cls, geometry: Geometry, height: Array | None) -> "Light":
        sun, view = np.minimum(geometry.solar_zenith, 80), np.minimum(geometry.view_zenith, 75)
        angles = sun, view, geometry.azimuth_difference
        mu_sun, mu_view = geometry.cos_solar_zenith, np.cos(np.radians(geometry.view_zenith))
        cos_phase = 2 * mu_sun * mu_view - geometry.cos_glint_angle
        pressure = 1 if height is None else np.exp(-np.nan_to_num(height) / SCALE_HEIGHT)
        rayleigh = pressure * 3 / 16 * (1 + cos_phase**2) / (mu_sun * mu_view)
        air_mass = pressure * (1 / mu_sun + 1 / mu_view)
        return cls(ross_thick(*angles), li_sparse(*angles), rayleigh, air_mass)

    def transmittance(self, band: str) -> Array:
        """Half of what the air scatters goes on forwards."""
        return np.asarray(np.exp(-0.5 * RAYLEIGH_DEPTH[band] * self.air_mass))

    def ground(self, band: str, shape: Shape) -> Array:
        """What a unit of A adds to the BRF."""
        kernels = 1 + shape.volume * self.volume + shape.geometric * self.geometric
        return np.asarray(self.transmittance(band) * np.maximum(kernels, 0.2))

    def path(self, shape: Shape) -> Array:
        return np.asarray(shape.path * self.rayleigh)


def median_of_views(values: Array) -> Array:
    """Along the first axis, without NaN. Sorting is several times faster than `np.nanmedian`."""
    count = np.isfinite(values).sum(axis=0, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2])
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), middle, axis=0).mean(axis=0))


def brightness(brf: Array, light: Light, band: str, shape: Shape) -> Array:
    """Each cell's A, from (views, cells). A median, which a few cloudy views cannot move."""
    return median_of_views((brf - light.path(shape)) / light.ground(band, shape))


def fit_shape(brf: Array, light: Light, band: str) -> Shape:
    """Alternating between each cell's A and least squares for v, g and t."""
    shape = usual = Shape.usual(band)
    for _ in range(_ROUNDS):
        lit = brightness(brf, light, band, shape) * light.transmittance(band)
        terms = np.stack([lit * light.volume, lit * light.geometric, light.rayleigh], axis=-1)
        known = np.isfinite(brf + lit + light.air_mass)
        design, target = terms[known].astype(float), (brf - lit)[known]
        pull = 1e-6 * np.eye(3) * max(len(design), 1)  # for angles that tell nothing apart
        shape = Shape(
            *np.linalg.solve(design.T @ design + pull, design.T @ target + pull @ usual).tolist()
        )
    return shape
