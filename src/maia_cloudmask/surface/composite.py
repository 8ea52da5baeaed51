"""Land classes from the scenes' own clear sky: red brightness, corrected for geometry."""

import numpy as np

from maia_cloudmask.core import scene_types, surface_flags
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.clear_sky.physics import Light, brightness, fit_shape
from maia_cloudmask.methods.clear_sky.training.views import Views
from maia_cloudmask.surface.classes import SurfaceMap, classes_by_brightness, painted, some_of

_FITTED_CELLS = 5000


def composite_surface(views: Views, flags: Array, clusters: int, seed: int) -> SurfaceMap:
    """A cell whose `flags` are unknown stays unknown."""
    kinds = [flags == surface_flags.WATER, flags == surface_flags.COAST]
    codes = np.select(kinds, [scene_types.WATER, scene_types.COAST], scene_types.UNKNOWN)
    land = flags >= surface_flags.DESERT
    if not land.any():
        return SurfaceMap(codes.astype(np.int16), np.full(clusters, np.nan))
    known, rng = land & (views.count.reshape(land.shape) > 0), np.random.default_rng(seed)
    if not known.any():
        raise InputError(
            "no training scene of it or its neighbours has a clear view of the land. Add "
            "scenes, hold fewer out, or set `surface: {source: flags}`."
        )

    def seen(cells: Array) -> tuple[Array, Light]:
        return views.values("red", cells), Light.of(views.geometry(cells), views.height[cells])

    cells = np.flatnonzero(known)
    shape = fit_shape(*seen(some_of(cells, _FITTED_CELLS, rng)), "red")
    red = brightness(*seen(cells), "red", shape)
    found = classes_by_brightness(red[:, None], red, clusters, seed, rng)
    return painted(codes.astype(np.int16), land, known, *found)
