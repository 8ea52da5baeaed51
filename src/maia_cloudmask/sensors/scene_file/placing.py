"""Scenes on an area's grid, or in their own pixels."""

from collections.abc import Callable

import numpy as np

from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.regrid import WHOLE, Resampler, Target
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.limits import (
    possible,
)
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.errors import InputError, UnreadableFileError
from maia_cloudmask.sensors.scene_file.calibration import calibrate
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.store.segments import StoredScene

_HALF_A_CELL_KM = 0.71  # along its diagonal


class Regridder:
    """By the nearest pixel. The search is repeated only for a scene that lies elsewhere."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._last: tuple[Grid, Array] | None = None

    def __call__(self, stored: StoredScene, source: object) -> bool:
        """Replaces the scene's fields. False if no pixel falls in the area."""
        if not _is_placed(stored):
            raise UnreadableFileError(
                f"{source} has no latitude and longitude, so it suits only an area that is "
                "`native`."
            )
        own = Grid(stored.fields.pop("latitude"), stored.fields.pop("longitude"))
        if self._last is None or not _same(own, self._last[0]):
            self._last = own, _nearest(own, self._target)
        index = self._last[1]
        resample = Resampler(WHOLE, index)
        for name, image in stored.fields.items():
            stored.fields[name] = resample(image, np.nan if image.dtype.kind == "f" else -1)
        return bool((index >= 0).any())


class Placer:
    """Calibrates scenes on the grid that is asked for. Those that lie alike share one `Grid`."""

    def __init__(
        self,
        request: Request,
        source: object,
        mapped: Callable[[Grid], Grid] = lambda grid: grid,
        in_place: bool = False,
    ) -> None:
        """`mapped` adds the map projection to the scenes' own grid. See `calibrate`."""
        self._request, self._source, self._mapped = request, source, mapped
        self._in_place = in_place
        self._regrid: Regridder | None = None
        self._own: Grid | None = None
        self._noted = False

    def __call__(self, stored: StoredScene, called: object) -> Scene:
        grid = self._request.grid
        if not _is_placed(stored):
            return calibrate(stored, self._assumed(stored), in_place=self._in_place)
        if grid is None:
            own = Grid(stored.fields.pop("latitude"), stored.fields.pop("longitude"))
            if self._own is None or not _same(own, self._own):
                self._own = self._mapped(own)
            return calibrate(stored, self._own, in_place=self._in_place)
        self._regrid = self._regrid or Regridder(Target(grid))
        if not self._regrid(stored, called):
            raise InputError(f"{called} cannot be used. No pixel falls in the area.")
        return calibrate(stored, grid, in_place=True)  # regridding has made new arrays

    def _assumed(self, stored: StoredScene) -> Grid | None:
        grid = self._request.grid
        if grid is None or grid.shape != stored.fields["red"].shape:
            return None
        if not self._noted:
            self._noted = True
            self._request.note(
                f"{self._source} has no latitude and longitude, so it is taken to lie on the area."
            )
        return grid


def as_requested(stored: StoredScene, request: Request, path: object) -> Scene:
    return Placer(request, path)(stored, path)


def regrid(stored: StoredScene, target: Target, source: object) -> bool:
    """In place, by the nearest pixel. False if none falls in the area."""
    return Regridder(target)(stored, source)


def _is_placed(stored: StoredScene) -> bool:
    return "latitude" in stored.fields and "longitude" in stored.fields


def _same(one: Grid, other: Grid) -> bool:
    pairs = (one.latitude, other.latitude), (one.longitude, other.longitude)
    return all(a is b or np.array_equal(a, b, equal_nan=True) for a, b in pairs)


def _nearest(own: Grid, target: Target) -> Array:
    latitude, longitude = possible(own.latitude, (-90, 90)), possible(own.longitude, (-180, 360))
    index = target.nearest(latitude, longitude)
    # The search reaches as far as MODIS's largest pixel, which would smear a fine scene's edge.
    pixels = sphere.unit_vectors(latitude, longitude)
    cells = sphere.unit_vectors(target.grid.latitude, target.grid.longitude)
    apart = np.linalg.norm(pixels.reshape(-1, 3)[index] - cells, axis=-1)
    steps = (np.linalg.norm(np.diff(pixels, axis=axis), axis=-1) for axis in (0, 1))
    diagonal = np.hypot(*(np.fmax.reduce(step, None, initial=0) for step in steps))
    index[apart > max(0.55 * diagonal, _HALF_A_CELL_KM / sphere.EARTH_RADIUS_KM)] = -1
    return index
