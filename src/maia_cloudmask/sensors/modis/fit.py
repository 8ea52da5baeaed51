"""Whether the files of a granule show the same ground, going by their own positions."""

import numpy as np

from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.grids.regrid import TIE_POINT_STEP, Window
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.modis.geolocation import Geolocation
from maia_cloudmask.sensors.modis.swath_file import SwathFile

# Of the distance between tie points. A subset may start between two of its parent's.
_TOLERANCE = 0.9


def coarse_window(window: Window) -> Window:
    """The tie points within a window that starts on a multiple of their step."""
    rows, columns = (
        slice((part.start or 0) // TIE_POINT_STEP, part.stop and part.stop // TIE_POINT_STEP)
        for part in window
    )
    return rows, columns


def check_fit(
    file: SwathFile, its: tuple[Array, Array], other: SwathFile, others: tuple[Array, Array]
) -> None:
    """Blame `file` unless its tie points, as latitude and longitude, lie where the other's do."""
    rows, columns = np.minimum(its[0].shape, others[0].shape)
    here, there = (
        sphere.unit_vectors(*(each[:rows, :columns] for each in position))
        for position in (its, others)
    )
    apart = np.linalg.norm(here - there, axis=-1)[:, 1:]
    spacing = np.linalg.norm(np.diff(there, axis=1), axis=-1)
    known = np.isfinite(apart + spacing)
    if known.any() and (apart > _TOLERANCE * spacing)[known].mean() > 0.5:
        km = np.median(apart[known]) * sphere.EARTH_RADIUS_KM
        raise file.fault(f"does not belong with {other.path}: their pixels lie {km:.0f} km apart")


def tie_points(file: SwathFile, rows: int, window: Window) -> tuple[Array, Array] | None:
    """The 5 km positions that a file of so many 1 km rows carries, if it does."""
    shapes = {file.shape(name) if name in file else () for name in ("Latitude", "Longitude")}
    shape = shapes.pop()
    if shapes or len(shape) != 2 or shape[0] != rows // TIE_POINT_STEP:
        return None
    return Geolocation(file, shape).position(coarse_window(window))
