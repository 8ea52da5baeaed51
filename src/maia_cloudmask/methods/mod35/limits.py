"""MOD35's thresholds that vary with the scene, in kelvin. They are Collection 5's, for Aqua."""

import numpy as np

from maia_cloudmask.core.layers import Array

# By sec(view zenith) from 1 to 2 in steps of 0.25, and by BT11 from 190 to 310 K in steps of 10.
_SPLIT_WINDOW = np.array(
    [
        [.450, .370, .340, .300, .340, .470, .550, .750, 1.000, 1.500, 3.060, 5.770, 9.410],
        [.491, .391, .319, .238, .257, .367, .467, .729, 1.083, 2.140, 3.866, 6.720, 10.567],
        [.520, .405, .305, .194, .199, .294, .409, .715, 1.141, 2.591, 4.433, 7.389, 11.381],
        [.542, .416, .294, .162, .156, .240, .366, .704, 1.184, 2.926, 4.854, 7.885, 11.985],
        [.559, .424, .286, .137, .123, .198, .333, .696, 1.217, 3.184, 5.178, 8.269, 12.452],
    ]
)  # fmt: skip


def split_window(bt11: Array, view_zenith: Array | float) -> Array:
    """The clear-sky limit of BT11 - BT12, bilinear in the table and clamped to it."""
    from scipy.ndimage import map_coordinates  # slow to import

    secant = 1 / np.cos(np.radians(view_zenith))
    place = np.stack(np.broadcast_arrays((secant - 1) * 4, (bt11 - 190) / 10))
    limit = map_coordinates(_SPLIT_WINDOW, np.nan_to_num(place), np.float32, 1, mode="nearest")
    return np.where(np.isnan(place).any(axis=0), np.float32(np.nan), limit)


def split_window_limits(limit: Array, night_land: Array, snow: Array) -> tuple[Array, Array, Array]:
    """Where the confidence of clear sky is 0, a half and 1, from the table's `limit`."""
    middle = np.select([snow, night_land], [limit + 0.4, 0.7 * limit], limit)
    return np.where(night_land, limit, 1.3 * middle), middle, middle - 1.25


def night_land_low_cloud(bt11_less_bt12: Array) -> Array:
    """The clear-sky limit of BT11 - BT3.9, which is lower in moist air."""
    return np.asarray(np.interp(bt11_less_bt12, [-1, 1], [4.5, -2.5]))
