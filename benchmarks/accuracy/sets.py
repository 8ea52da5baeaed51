"""The real sets: how each is configured, and which scenes are held out together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from maia_cloudmask.core.grid import Grid
from maia_cloudmask.methods import METHODS
from maia_cloudmask.store import hdf5
from maia_cloudmask.store.grid_file import write_grid
from maia_cloudmask.store.provenance import Provenance

MIN_SAMPLES = 500  # the default of 5000 suits an archive of years
PATCH_FOLDS = 6
OBLIQUE_DAYS = ("2019302", "2019309")


@dataclass(frozen=True)
class RealSet:
    settings: Callable  # of the set's folder and a scratch folder
    trials: dict[str, Callable]  # from the sorted names of the scenes to the folds
    veils: tuple[float, ...] = ()
    unit: Callable = str  # what a scene is resampled with
    peers: tuple[str, ...] = ()


def day_of(scene):
    return scene[:7]


def each_scene(scenes):
    return [[scene] for scene in scenes]


def dealt(scenes):
    """In order of time, like cards."""
    return [scenes[first::PATCH_FOLDS] for first in range(PATCH_FOLDS)]


def each_day(scenes):
    return [[s for s in scenes if day_of(s) == day] for day in sorted(set(map(day_of, scenes)))]


def oblique_days(scenes):
    return [[scene for scene in scenes if day_of(scene) in OBLIQUE_DAYS]]


def _orbit(source, scratch):
    area = {"name": "orbit", "native": True}
    return {"granules": [str(source)], "platform": "aqua", "areas": [area]}


def _biome(source, scratch):
    """Most patches are alone in their DOY bin, so each recipe also runs pooled over the year."""
    recipes = {
        f"{name}-pooled": {
            observable: vars(test) | {"pool_doy": True}
            for observable, test in method.recipe.tests.items()
        }
        for name, method in METHODS.items()
        if method.recipe and not (method.recipe.tuned or method.recipe.carries)
    }
    area = {"name": "biome", "native": True}
    return {"scenes": [str(source)], "areas": [area], "recipes": recipes}


def _los_angeles(source, scratch):
    """On the files' own grid, so that no pixel is resampled."""
    with xr.open_dataset(min(source.glob("*.nc"))) as scene:
        longitude, latitude = np.meshgrid(scene.longitude, scene.latitude)
    with hdf5.create(scratch / "grid.h5", "grid", Provenance()) as file:
        write_grid(file, Grid(latitude, longitude))
    area = {"name": "los_angeles", "grid_file": str(scratch / "grid.h5")}
    return {"scenes": [str(source)], "areas": [area], "surface": {"source": "composite"}}


SETS = {
    "orbit": RealSet(_orbit, {"each granule held out": each_scene}),
    "biome": RealSet(_biome, {"six folds of whole patches": dealt}, peers=("ukis-csmask",)),
    "los_angeles": RealSet(
        _los_angeles,
        {"each day held out": each_day, "oblique days held out": oblique_days},
        veils=(0.12, 0.04),
        unit=day_of,
    ),
}
