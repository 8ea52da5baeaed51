"""Scene types, the thesis's observable-level parameters (Table 3): geometry bins and scene ID."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.layers import Array, as_float32
from maia_cloudmask.core.limits import LARGEST_SURFACE_CODE, possible, within
from maia_cloudmask.core.recipes import SURFACES
from maia_cloudmask.errors import InputError

GEOMETRY_SHAPE = (10, 15, 12)  # cos(SZA), VZA, azimuth difference
GEOMETRY_BINS = 10 * 15 * 12
VZA_STEP, AZIMUTH_STEP = 5, 15
UNKNOWN = -1
# Codes of a surface map. Land classes follow from FIRST_LAND, dark to bright.
WATER, COAST, FIRST_LAND = 0, 1, 2

# Bins close on the right. This keeps an angle on an edge there in spite of float32 rounding.
_EDGE_TOLERANCE = 5e-5
_SOLAR_ZENITH_EDGES = np.degrees(np.arccos(np.arange(1, 10) / 10))


@dataclass(frozen=True)
class SceneTypes:
    """Each pixel's place in the threshold tables. All four arrays are -1 where it is unknown."""

    sza_bin: Array
    vza_bin: Array
    raa_bin: Array
    scene_id: Array
    land_classes: int

    @cached_property
    def index(self) -> Array:
        """Flat index into a table of `table_shape`, or -1."""
        flat = self.sza_bin.astype(np.intp)
        for size, bins in zip(
            table_shape(self.land_classes)[1:],
            (self.vza_bin, self.raa_bin, self.scene_id),
            strict=True,
        ):
            flat *= size
            flat += bins
        return np.asarray(np.maximum(flat, UNKNOWN, out=flat))


def table_shape(land_classes: int) -> tuple[int, ...]:
    return (*GEOMETRY_SHAPE, land_classes + 4)


def scene_id_of(surface: str, land_classes: int) -> int:
    """The scene ID of `coast`, `water`, `glint` or `snow`."""
    return land_classes + SURFACES.index(surface) - 1


def scene_id_names(land_classes: int) -> list[str]:
    return [f"land_{index}" for index in range(land_classes)] + list(SURFACES[1:])


def scene_types(
    *,
    solar_zenith: ArrayLike,
    view_zenith: ArrayLike,
    solar_azimuth: ArrayLike,
    view_azimuth: ArrayLike,
    surface: ArrayLike,
    snow: ArrayLike = False,
    land_classes: int = 16,
    glint_angle: float = 40,
) -> SceneTypes:
    """Find each pixel's place in the threshold tables. All arrays broadcast to (rows, columns).

    Args:
        solar_zenith, view_zenith: Degrees, NaN where unknown. Over 90, the type is unknown.
        solar_azimuth, view_azimuth: Degrees clockwise from north, from the pixel to the sun or
            the sensor.
        surface: 0 water, 1 coast, then land from dark to bright, as `read_surface` gives it.
        snow: True on snow or ice. NaN or fill makes the type unknown.
        land_classes: As in the thresholds.
        glint_angle: Water within this many degrees of the sun's mirror image is glint.

    Returns:
        `sza_bin`, `vza_bin`, `raa_bin` and `scene_id`, each -1 where the type is unknown.
    """
    given = (solar_zenith, view_zenith, solar_azimuth, view_azimuth, surface, snow)
    try:
        *angles, codes, snowy = np.broadcast_arrays(*map(as_float32, given))
    except ValueError:
        raise InputError(f"The shapes {list(map(np.shape, given))} do not broadcast.") from None
    if codes.ndim != 2:
        raise InputError(f"The arrays must broadcast to (rows, columns), not to {codes.shape}.")
    if land_classes not in range(1, LARGEST_SURFACE_CODE) or not 0 <= glint_angle <= 180:
        raise InputError(
            f"land_classes must be a whole number from 1, and glint_angle from 0 to 180 degrees, "
            f"not {land_classes} and {glint_angle}."
        )
    codes = surface_codes(codes)
    if (codes >= land_classes + FIRST_LAND).any():
        raise InputError(f"`surface` has more land classes than land_classes={land_classes}.")
    if any(((zenith < 0) | (zenith > 180)).any() for zenith in angles[:2]):
        raise InputError("Zenith angles must be from 0 to 180 degrees. Use NaN, not a fill value.")
    if any((np.abs(azimuth) > 360).any() for azimuth in angles[2:]):
        raise InputError("Azimuths must be within 360 degrees. Use NaN, not a fill value.")
    snow_known = within(snowy, (0, 1))
    codes[~snow_known] = UNKNOWN
    geometry = Geometry.screened(possible(angles[0], (0, 90)), *angles[1:])  # no BRF by night
    return classify(geometry, codes, snow_known & (snowy > 0), int(land_classes), glint_angle)


def surface_codes(stored: Array) -> Array:
    """int16, and UNKNOWN for whatever is no code."""
    whole = within(stored, (0, LARGEST_SURFACE_CODE)) & (stored == np.rint(stored))
    return np.where(whole, stored, np.int16(UNKNOWN)).astype(np.int16)


def classify(
    geometry: Geometry, surface: Array, snow: Array, land_classes: int, glint_angle: float
) -> SceneTypes:
    """Bin the geometry, and overlay the surface map with glint (eq. 3) and snow."""
    scene_id = _scene_ids(geometry, surface, snow, land_classes, glint_angle)
    sza_bin = _edges_passed(geometry.solar_zenith, np.less, _SOLAR_ZENITH_EDGES - _EDGE_TOLERANCE)
    vza_bin = _even_bins(geometry.view_zenith, VZA_STEP, GEOMETRY_SHAPE[1])
    raa_bin = _even_bins(geometry.azimuth_difference, AZIMUTH_STEP, GEOMETRY_SHAPE[2])
    unknown = (~geometry.known | (scene_id == UNKNOWN)).view(np.int8) * np.int8(UNKNOWN)
    for bins in (sza_bin, vza_bin, raa_bin, scene_id):
        bins |= unknown  # -1 has every bit set
    return SceneTypes(sza_bin, vza_bin, raa_bin, scene_id, land_classes)


def _edges_passed(angle: Array, beyond: np.ufunc, edges: Array) -> Array:
    """A scene spans few bins, so most edges are passed by all of its known angles or by none."""
    edges = edges.astype(np.float32)
    low, high = (end.reduce(angle, None, initial=np.nan) for end in (np.fmin, np.fmax))
    by_low, by_high = beyond(low, edges), beyond(high, edges)
    count = np.full(angle.shape, np.count_nonzero(by_low & by_high), np.int8)
    for edge in edges[by_low != by_high]:
        count += beyond(angle, edge).view(np.int8)
    return count


def _even_bins(angle: Array, step: int, count: int) -> Array:
    return _edges_passed(angle, np.greater, step * np.arange(1, count) + _EDGE_TOLERANCE)


def _scene_ids(
    geometry: Geometry, surface: Array, snow: Array, land_classes: int, glint_angle: float
) -> Array:
    coast, water, glint, snowy = (scene_id_of(name, land_classes) for name in SURFACES[1:])
    by_code = np.array([water, coast, *range(land_classes), UNKNOWN], np.int16)
    scene_id = by_code.take(surface.astype(np.intp))
    cos_limit = np.float32(np.cos(np.radians(glint_angle)) - 5e-7)
    wet = scene_id == water
    scene_id[wet] = np.where(geometry.at(wet).cos_glint_angle >= cos_limit, glint, water)
    np.copyto(scene_id, snowy, where=snow)
    return scene_id
