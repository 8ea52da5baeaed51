"""The real sets: how each is configured, and which scenes are held out together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from benchmarks.trials.scenes import CLOUD_FREE_DAYS
from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.seasons import scene_year
from maia_cloudmask.methods import METHODS
from maia_cloudmask.store.grid_file import write_grid

MIN_SAMPLES = 500  # the default of 5000 suits an archive of years
PATCH_FOLDS = 6
OBLIQUE_DAYS = ("2019302", "2019309")


@dataclass(frozen=True)
class RealSet:
    source: str  # a folder or a stack in the test data
    settings: Callable  # of the source and a scratch folder
    trials: dict[str, Callable]  # from the sorted names of the scenes to the folds
    veils: tuple[float, ...] = ()
    cloud_free_days: tuple[int, ...] = ()  # of the year, with no cloud over land or coast
    unit: Callable = str  # what a scene is resampled with
    peers: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()  # if only these can be scored
    withheld: tuple[str, ...] = ()  # variables that only the scoring sees
    trained_to: int | None = None  # the last training year, where later years are held out
    unseen_after: int | None = None  # later years are neither trained on nor scored

    @property
    def area(self):
        return self.source.removesuffix(".nc")

    def inner(self):
        """The same inside the training years, whose last is scored. Constants are chosen on it."""
        last = self.trained_to
        return replace(self, trials=_by_year(last - 1), trained_to=last - 1, unseen_after=last)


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


def years_after(year, scenes):
    return [[scene for scene in scenes if scene_year(scene) > year]]


def _by_year(trained_to):
    return {f"trained to {trained_to}": partial(years_after, trained_to)}


def _stack(source, scratch):
    return {"scenes": [str(source)], "areas": [{"name": source.stem, "native": True}]}


def _years_of(stack, trained_to, withheld=()):
    """The other methods learn nothing without labels."""
    methods = ("baseline", "clear-sky") if "label" in withheld else ()
    trials = _by_year(trained_to)
    return RealSet(stack, _stack, trials, methods=methods, withheld=withheld, trained_to=trained_to)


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
    "orbit": RealSet("orbit", _orbit, {"each granule held out": each_scene}),
    "biome": RealSet(
        "biome", _biome, {"six folds of whole patches": dealt}, peers=("ukis-csmask",)
    ),
    "los_angeles": RealSet(
        "los_angeles",
        _los_angeles,
        {"each day held out": each_day, "oblique days held out": oblique_days},
        veils=(0.12, 0.04),
        cloud_free_days=CLOUD_FREE_DAYS,
        unit=day_of,
    ),
    "washington": _years_of("washington.nc", 2002),
    "washington-unlabelled": _years_of("washington.nc", 2002, withheld=("label",)),
    "towers": _years_of("towers.nc", 2016),
    "towers-unlabelled": _years_of("towers.nc", 2016, withheld=("label", "snow")),
}
