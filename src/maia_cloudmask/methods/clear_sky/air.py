"""Rayleigh scattering by the air, at any wavelength. Arguments are float32 arrays or numbers."""

import numpy as np

from maia_cloudmask.core.layers import Array

_DEPOLARISATION = 0.0279
_ANISOTROPY = 2 * (1 - _DEPOLARISATION) / (2 + _DEPOLARISATION)
# Vermote and Tanré (1992) fitted multiple scattering, with its polarisation, as a + b ln(depth).
# These are (a, b) for the terms in cos(azimuth) and cos(2 azimuth),
_FIRST, _SECOND = (0.19666292, -0.05439061), (0.14545937, -0.02910845)
# and for the even term, by power of the cosines s and v: 1, s + v, s v, s² + v², and s² v².
_EVEN = (
    (0.33243832, 0.16285370, -0.30924818, -0.10324388, 0.11493334),
    (-0.06777104, 0.001577425, -0.01240906, 0.03241678, -0.03503695),
)


def rayleigh_depth(micrometres: Array | float) -> Array:
    """At sea level: Bodhaine et al. (1999), eq. 30."""
    square = np.square(micrometres, dtype=np.float32)
    above = 1.0455996 - 341.29061 / square - 0.90230850 * square
    return np.asarray(0.0021520 * above / (1 + 0.0027059889 / square - 85.968563 * square))


def angular_terms(sun: Array, view: Array, cos_azimuth: Array) -> tuple[Array, Array, Array]:
    """From the cosines of the zeniths: the weights of single scattering, and of a and b."""
    product, squares = sun * view, sun * sun + view * view
    sines_2 = np.maximum(1 - squares + product**2, 0)
    even = 1 + _ANISOTROPY / 8 * (1 - 3 * squares + 9 * product**2)
    first = 1.5 * _ANISOTROPY * product * np.sqrt(sines_2) * cos_azimuth
    second = 0.375 * _ANISOTROPY * sines_2 * (2 * cos_azimuth**2 - 1)
    a, b = (
        even * (c[0] + c[1] * (sun + view) + c[3] * squares + (c[2] + c[4] * product) * product)
        + _FIRST[power] * first
        + _SECOND[power] * second
        for power, c in enumerate(_EVEN)
    )
    return (even + first + second) / (4 * (sun + view)), a, b


def rayleigh_brf(depth: Array, down: Array, up: Array, terms: tuple[Array, Array, Array]) -> Array:
    """Over black ground. `down` and `up` are the direct beams, exp(-depth / cosine)."""
    once, a, b = terms
    return np.asarray(once * (1 - down * up) + (1 - down) * (1 - up) * (a + b * np.log(depth)))


def rayleigh_transmittance(depth: Array, cosine: Array, direct: Array) -> Array:
    """Direct and diffuse, one way, by Eddington's approximation."""
    return np.asarray((2 / 3 + cosine + (2 / 3 - cosine) * direct) / (4 / 3 + depth))
