"""How far each pixel is from cloud, whose light and humidity bias the aerosol found near it."""

import numpy as np
from pykdtree.kdtree import KDTree

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Mask


def cloud_distance(mask: Array, grid: Grid) -> Array:
    """Kilometres to the centre of the nearest cloudy pixel, in a straight line.

    It is 0 in cloud, infinite if there is no cloud, and NaN where the pixel is unclassified.
    """
    points = grid.points_km
    placed = np.isfinite(points[0])
    cloudy, clear = mask == np.uint8(Mask.CLOUDY), (mask == np.uint8(Mask.CLEAR)) & placed
    distance = np.where(cloudy, np.float32(0), np.float32(np.nan))
    cloudy &= placed
    if not cloudy.any():
        distance[clear] = np.inf
    elif grid.is_even and clear.any():
        np.copyto(distance, _on_even_grid(cloudy, grid), where=clear)
    elif clear.any():  # a swath, whose pixels grow and overlap towards its edge
        tree = KDTree(np.ascontiguousarray(points[:, cloudy].T))
        distance[clear] = tree.query(np.ascontiguousarray(points[:, clear].T))[0]
    return distance


def _on_even_grid(cloudy: Array, grid: Grid) -> Array:
    """The transform finds the nearest pixel, and the positions give the distance to it."""
    from scipy.ndimage import distance_transform_edt  # slow to import

    rows, columns = distance_transform_edt(~cloudy, grid.spacing_km, False, return_indices=True)
    nearest = rows * grid.shape[1] + columns
    return np.asarray(np.sqrt(sum(np.square(axis.take(nearest) - axis) for axis in grid.points_km)))
