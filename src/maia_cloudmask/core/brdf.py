"""The Ross-Thick and Li-Sparse kernels of MAIAC's surface model (Lucht et al. 2000)."""

import numpy as np

from maia_cloudmask.core.layers import Array

HOT_SPOT_WIDTH = np.radians(1.5)
# The kernels grow without bound towards the horizon, and there magnify any error of the weights.
MAX_SUN_ZENITH, MAX_VIEW_ZENITH = 80, 65


def ross_thick(sun: Array, view: Array, azimuth: Array, hot_spot: bool = False) -> Array:
    """Lucht's eq. 38. Angles in degrees, azimuth 0 at backscatter."""
    s, v, p = np.radians(sun), np.radians(view), np.radians(azimuth)
    phase = np.arccos(np.clip(_cos_phase(s, v, p), -1, 1))
    peak = 1 + 1 / (1 + phase / HOT_SPOT_WIDTH) if hot_spot else 1
    scattering = (np.pi / 2 - phase) * np.cos(phase) + np.sin(phase)
    return np.asarray(peak * scattering / (np.cos(s) + np.cos(v)) - np.pi / 4)


def li_sparse(sun: Array, view: Array, azimuth: Array) -> Array:
    """Lucht's eq. 39 to 44, for spherical crowns at twice their radius above the ground."""
    s, v, p = np.radians(sun), np.radians(view), np.radians(azimuth)
    tan_s, tan_v, sec_s, sec_v = np.tan(s), np.tan(v), 1 / np.cos(s), 1 / np.cos(v)
    path = sec_s + sec_v
    distance_squared = np.maximum(tan_s**2 + tan_v**2 - 2 * tan_s * tan_v * np.cos(p), 0)
    cos_t = np.minimum(2 * np.sqrt(distance_squared + (tan_s * tan_v * np.sin(p)) ** 2) / path, 1)
    t = np.arccos(cos_t)
    overlap = (t - np.sin(t) * cos_t) * path / np.pi
    return np.asarray(overlap - path + (1 + _cos_phase(s, v, p)) * sec_s * sec_v / 2)


def table_7_kernels(hot_spot: bool) -> Array:
    """(3, 1248): 1, Fv and Fg at thesis Table 7's usable geometries, so BRF = weights @ kernels."""
    sun, view, azimuth = np.meshgrid(
        np.degrees(np.arccos(np.linspace(0.05, 0.95, 10))),
        np.linspace(2.5, 72.5, 15),
        np.linspace(7.5, 172.5, 12),
        indexing="ij",
    )
    usable = (sun <= MAX_SUN_ZENITH) & (view <= MAX_VIEW_ZENITH)
    sun, view, azimuth = sun[usable], view[usable], azimuth[usable]
    volume, geometric = ross_thick(sun, view, azimuth, hot_spot), li_sparse(sun, view, azimuth)
    return np.stack([np.ones_like(sun), volume, geometric]).astype(np.float32)


def _cos_phase(s: Array, v: Array, p: Array) -> Array:
    return np.asarray(np.cos(s) * np.cos(v) + np.sin(s) * np.sin(v) * np.cos(p))
