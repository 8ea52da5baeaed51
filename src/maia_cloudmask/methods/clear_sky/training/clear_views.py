"""Which views are clear: by their label, and where they have none, by their cell's history.

This lends clear views to other stages. `clear-sky` finds its own in `history`.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.surface_flags import WATER
from maia_cloudmask.methods.clear_sky.distances import cirrus_distance
from maia_cloudmask.methods.clear_sky.model import ClearSky
from maia_cloudmask.methods.clear_sky.shore import open_water
from maia_cloudmask.methods.clear_sky.training.fitting import Apparent, fit_clear_sky
from maia_cloudmask.methods.clear_sky.training.history import LAND_WIDTH, WATER_WIDTH
from maia_cloudmask.methods.clear_sky.training.views import View, Views, view_of


def possibly_clear(scene: Scene) -> View:
    """The pixels that are labelled clear, or not labelled at all."""
    view = view_of(scene)
    kept = (view.images["label"] == 1) | ~scene.label.known.take(view.cells)
    images = {name: values[kept] for name, values in view.images.items()}
    return view._replace(images=images, cells=view.cells[kept])


class History:
    """What `clear-sky` learns from `views`, by the usual shape, which is near enough to tell cloud.

    Only the `cells` are worked out, so labels everywhere cost nothing.
    """

    def __init__(self, views: Views, cells: Array, least_views: int) -> None:
        wanted = np.zeros(views.count.size, bool)
        wanted[cells] = True
        some = replace(views, count=views.count * wanted, seen=views.seen * wanted)
        shapes = ClearSky.untrained().shapes
        self._model = fit_clear_sky([Apparent.of(some, shapes)], shapes)
        self._least_views = least_views
        flags = self._model.image("flags", views.flags.shape)
        self.open_water = open_water(flags == WATER, flags > WATER)

    def finds_clear(self, images: Mapping[str, Array], cells: Array) -> Array:
        """Whether each view, of (views, cells), is in its cell's cluster and free of cirrus."""
        if not (known := self._model.images):
            return np.zeros(images["red"].shape, bool)
        own = {name: image.take(cells) for name, image in known.items()}
        water = self.open_water.take(cells)
        count = np.full(cells.size, len(images["red"]))
        views = Views(dict(images), count, own["flags"], own["height"], count, 0 * count)
        seen = Apparent.of(views, self._model.shapes).stacks
        alike = np.where(
            water,
            np.abs(seen["sea_nir"] - own["nir"]) < WATER_WIDTH,
            np.abs(seen["blue"] - own["blue"]) < LAND_WIDTH,
        )
        cirrus = cirrus_distance(seen["cirrus"].astype(np.float32), own["cirrus"], water) >= 0
        return np.asarray(alike & ~cirrus & (own["clear_views"] >= self._least_views))


def clear_views(views: Views, least_views: int = 1) -> Views:
    """Of views that are `possibly_clear`. An unlabelled one needs a cluster of `least_views`."""
    held = np.arange(views.capacity)[:, None] < views.count
    cells = np.flatnonzero((held & np.isnan(views.images["label"])).any(axis=0))
    if not cells.size:
        return views
    doubted = {name: stack[:, cells] for name, stack in views.images.items()}
    clear = History(views, cells, least_views).finds_clear(doubted, cells)
    clear |= doubted["label"] == 1
    order = np.argsort(~clear, axis=0, kind="stable")
    images, count = {name: stack.copy() for name, stack in views.images.items()}, views.count.copy()
    for name, stack in doubted.items():
        images[name][:, cells] = np.take_along_axis(np.where(clear, stack, np.nan), order, axis=0)
    count[cells] = clear.sum(axis=0)
    return replace(views, images=images, count=count)
