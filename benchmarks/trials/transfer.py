"""Multiple scattering by PythonicDISORT: Rayleigh air, one layer of particles, Lambertian ground.

BRF = path + T(sun) T(view) A / (1 - S A), with A the ground's albedo (Chandrasekhar 1960). There is
no polarisation and no gas, and the particles scatter as Henyey and Greenstein's function.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from PythonicDISORT import pydisort
from scipy.interpolate import CubicSpline
from scipy.ndimage import map_coordinates

WAVELENGTHS = {"blue": 0.469, "green": 0.555, "red": 0.645, "nir": 0.859, "swir": 1.64}  # um
STREAMS = 32
MOMENTS = np.arange(128)
CONSERVATIVE = 1 - 1e-6  # the solver refuses an albedo of 1
# The table's axes. Angles are in degrees, and an azimuth of 0 is backscatter.
SUNS = np.linspace(45, 60, 16)
VIEWS = np.linspace(0, 70, 71)
AZIMUTHS = np.linspace(0, 180, 37)
LOADS = np.linspace(0, 2, 41)  # multiples of the layer's own optical depth
# Splines fill the table from these.
SOLVED_SUNS = (45, 52.5, 60)
SOLVED_LOADS = (0, 0.25, 0.6, 1, 1.5, 2)


@dataclass(frozen=True)
class Layer:
    """Pairs are at blue and NIR, linear in wavelength between them and constant beyond."""

    depth: float  # at 0.55 um
    angstrom: float
    albedo: tuple[float, float]
    asymmetry: tuple[float, float]
    air_above: float = 1.0  # the share of the air; the rest lies beneath


@dataclass(frozen=True)
class Column:
    """Layers from the top down, as the solver takes them."""

    depths: np.ndarray
    albedos: np.ndarray
    moments: np.ndarray


@dataclass(frozen=True)
class Atmosphere:
    path: np.ndarray
    transmittance: np.ndarray  # down and up again
    spherical_albedo: np.ndarray

    def brf(self, ground):
        return self.path + self.transmittance * ground / (1 - self.spherical_albedo * ground)

    def ground(self, brf):
        """The inverse of `brf`. It may be a little below zero, which keeps the inverse exact."""
        beyond_path = brf - self.path
        return beyond_path / (self.transmittance + self.spherical_albedo * beyond_path)


def rayleigh_depth(wavelength):
    """Hansen and Travis (1974), at sea level."""
    return 0.008569 * wavelength**-4 * (1 + 0.0113 * wavelength**-2 + 0.00013 * wavelength**-4)


def column(band, layer=None, load=1.0):
    wavelength = WAVELENGTHS[band]
    air, rayleigh = rayleigh_depth(wavelength), np.select([MOMENTS == 0, MOMENTS == 2], [1, 0.1])
    slabs = [(air, CONSERVATIVE, rayleigh)]
    if layer and load:
        ends = WAVELENGTHS["blue"], WAVELENGTHS["nir"]
        depth = load * layer.depth * (wavelength / 0.55) ** -layer.angstrom
        albedo = min(np.interp(wavelength, ends, layer.albedo), CONSERVATIVE)
        slabs = [
            (air * layer.air_above, CONSERVATIVE, rayleigh),
            (depth, albedo, np.interp(wavelength, ends, layer.asymmetry) ** MOMENTS),
            (air * (1 - layer.air_above), CONSERVATIVE, rayleigh),
        ]
    return Column(*map(np.array, zip(*(slab for slab in slabs if slab[0] > 0), strict=True)))


def path_brf(column, sun):
    """Over black ground, on VIEWS and AZIMUTHS."""
    cosine = np.cos(np.radians(sun))
    cosines, *_, radiance = _solve(column, cosine, 1, NT_cor=True)
    upward = radiance(0, np.radians(180 - AZIMUTHS))[: STREAMS // 2]
    # Thin air brightens as 1 / cos(view), which is too steep for a spline.
    flattened = np.pi * upward / cosine * cosines[: STREAMS // 2, None]
    return _on_views(cosines, flattened, flattened[:, ::-1]) / np.cos(np.radians(VIEWS))[:, None]


def lit_from_below(column):
    """The total transmittance on VIEWS, which by reciprocity is the sun's too, and S."""
    cosines, _, down, radiance, *_ = _solve(column, 1, 0, b_pos=1, only_flux=True)
    upward = radiance(0)[: STREAMS // 2]
    return _on_views(cosines, upward, upward), down(np.cumsum(column.depths)[-1])[0] / np.pi


def atmosphere(band, sun, view, azimuth, layer=None, load=0.0):
    """From the table, for arrays of one shape. With no layer it is clean air. NaN stays NaN."""
    paths, transmittances, spherical_albedos = _table(band, layer)
    sun, view, azimuth, load = np.broadcast_arrays(*np.atleast_1d(sun, view, azimuth, load))
    at_load, at_view = _index(LOADS, load), _index(VIEWS, view)
    return Atmosphere(
        _look_up(paths, at_load, _index(SUNS, sun), at_view, _index(AZIMUTHS, azimuth)),
        _look_up(transmittances, at_load, _index(VIEWS, sun))
        * _look_up(transmittances, at_load, at_view),
        _look_up(spherical_albedos, at_load),
    )


@cache
def _table(band, layer):
    paths, transmittances, spherical_albedos = zip(
        *(_solved(band, layer if load else None, load if layer else 0) for load in SOLVED_LOADS),
        strict=True,
    )
    return tuple(
        CubicSpline(SOLVED_LOADS, np.array(values))(LOADS).astype(np.float32)
        for values in (paths, transmittances, spherical_albedos)
    )


@cache
def _solved(band, layer, load):
    slabs = column(band, layer, load)
    paths = CubicSpline(SOLVED_SUNS, [path_brf(slabs, sun) for sun in SOLVED_SUNS])(SUNS)
    return paths, *lit_from_below(slabs)


def _solve(column, cosine, beam, **options):
    depths, peaks = np.cumsum(column.depths), column.moments[:, STREAMS]
    return pydisort(
        depths, column.albedos, STREAMS, column.moments, cosine, beam, 0, f_arr=peaks, **options
    )


def _on_views(cosines, near_side, far_side):
    """A spline in the zenith angle, through the nadir to the far side.

    The solver's own polynomial in the cosine rings, where the air is thin and near the nadir.
    """
    zeniths = np.degrees(np.arccos(cosines[: STREAMS // 2]))  # from the horizon to the nadir
    angles = np.concatenate([-zeniths, zeniths[::-1]])
    return CubicSpline(angles, np.concatenate([far_side, near_side[::-1]]))(VIEWS)


def _index(axis, values):
    if np.any((values < axis[0]) | (values > axis[-1])):
        raise ValueError(f"The table runs only from {axis[0]:g} to {axis[-1]:g}.")
    return (values - axis[0]) / (axis[1] - axis[0])


def _look_up(table, *indices):
    values = map_coordinates(table, np.nan_to_num(indices), float, order=1, mode="nearest")
    return np.where(np.isnan(sum(indices)), np.nan, values)
