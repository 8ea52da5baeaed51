"""Positions and directions as vectors, which know no date line and no pole."""

import numpy as np

from maia_cloudmask.core.layers import Array

EARTH_RADIUS_KM = 6371.0


def unit_vectors(latitude: Array, longitude: Array) -> Array:
    """Earth-centred unit vectors, on a new last axis."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    cos_phi = np.cos(phi)
    return np.stack([cos_phi * np.cos(lam), cos_phi * np.sin(lam), np.sin(phi)], axis=-1)


def latitude_longitude(vectors: Array) -> tuple[Array, Array]:
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def local_axes(latitude: Array, longitude: Array) -> tuple[Array, Array, Array]:
    """East, north and up."""
    east = unit_vectors(np.zeros_like(latitude), longitude + 90)
    return east, unit_vectors(latitude + 90, longitude), unit_vectors(latitude, longitude)


def direction_vectors(zenith: Array, azimuth: Array, axes: tuple[Array, Array, Array]) -> Array:
    east, north, up = axes
    theta, phi = np.radians(zenith)[..., None], np.radians(azimuth)[..., None]
    return np.asarray(
        np.sin(theta) * (np.sin(phi) * east + np.cos(phi) * north) + np.cos(theta) * up
    )


def zenith_azimuth(vectors: Array, axes: tuple[Array, Array, Array]) -> tuple[Array, Array]:
    east, north, up = (np.einsum("...i,...i", vectors, axis) for axis in axes)
    return np.degrees(np.arctan2(np.hypot(east, north), up)), np.degrees(np.arctan2(east, north))
