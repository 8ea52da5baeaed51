"""MOD35's bytes, from the simulated optical depth and not from any radiance test."""

import numpy as np

from maia_cloudmask.core import surface_flags
from maia_cloudmask.core.geometry import NIGHT_ZENITH, Geometry
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.modis import mod35
from maia_cloudmask.simulate.world import Ground, Sky

_CLASS_DEPTHS = (0.7, 0.4, 0.15)  # cloudy above the first, confident clear below the last
_FLAGS_NOT_EVALUATED = (8, 9, 10, 11, 12, 28)


def cloud_mask_bytes(
    ground: Ground, sky: Sky, geometry: Geometry, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Cloud_Mask (6, rows, columns) and Quality_Assurance (rows, columns, 10), as uint8."""
    shape = ground.height.shape
    misjudged = np.exp(0.25 * rng.standard_normal(shape, np.float32))
    depth, high = (sky.low_cloud + sky.cirrus) * misjudged, sky.cirrus * misjudged
    surface = mod35.land_sea_flags(ground.land_sea_mask)
    surface[(surface == surface_flags.LAND) & (ground.dryness > 0.6)] = surface_flags.DESERT
    water, snow = surface == surface_flags.WATER, ground.snow > 0.3
    day = geometry.solar_zenith <= NIGHT_ZENITH
    glint = water & day & (geometry.cos_glint_angle >= np.cos(np.radians(36)))
    everywhere = np.ones(shape, bool)

    fields = {0: everywhere, 1: np.digitize(depth, _CLASS_DEPTHS), 3: day, 4: ~glint, 5: ~snow}
    fields |= {6: surface} | dict.fromkeys(_FLAGS_NOT_EVALUATED, everywhere)
    tests = {  # by bit: where it runs, and where it finds cloud
        13: (water, high > 1),
        14: (everywhere, high > 3),
        15: (everywhere, high > 4),
        16: (day, high > 0.4),
        17: (~day & ~water, high > 1.5),
        18: (everywhere, high > 0.5),
        19: (~glint, depth > 1.5),
        20: (day & ~snow, depth > 0.8),
        21: (day & water, depth > 2),
        24: (water, high > 0.4),
    }
    mask = _pack(fields | {bit: runs & ~cloud for bit, (runs, cloud) in tests.items()})
    quality = _pack({0: np.full(shape, 15)} | {bit: runs for bit, (runs, _) in tests.items()})
    return np.moveaxis(mask[..., :6], -1, 0).copy(), np.pad(quality, [(0, 0), (0, 0), (0, 2)])


def _pack(fields: dict[int, Array]) -> Array:
    words = np.asarray(sum(field.astype("<u8") << np.uint64(bit) for bit, field in fields.items()))
    return words[..., None].view(np.uint8)
