"""Pixels to carry to other geometries, and the tables that they give."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from maia_cloudmask.core import surface_flags
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.recipes import SURFACES, Recipe
from maia_cloudmask.core.scene_types import table_shape
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.methods.clear_sky.physics import Light, Shape, fit_shape
from maia_cloudmask.methods.clear_sky.training.clear_views import clear_views, possibly_clear
from maia_cloudmask.methods.clear_sky.training.history import THIN
from maia_cloudmask.methods.clear_sky.training.views import (
    BANDS,
    View,
    Views,
    gather_views,
    views_around,
    write_views,
)
from maia_cloudmask.methods.thresholds.carried_samples import Sample, Samples, write_sample
from maia_cloudmask.methods.thresholds.carrying import bounded_mode, carried_thresholds
from maia_cloudmask.stages.scenes import Batches

_MOST_SCENES = 48  # three of MODIS's repeat cycles, which bounds the time
_FITTED_CELLS = 6000


def sample(batches: Batches, sample: Path, views: Path, holdout: Holdout, seed: int) -> None:
    """Pixels of each scene ID, and on a grid the views of some cells, to fit the model to."""
    names = [record.scene for record in batches.manifest.records if record.status == "used"]
    names = [name for name in names if not holdout.covers_scene(name)]
    skipped = np.random.default_rng(seed).permutation(names)[_MOST_SCENES:].tolist()
    fewer = holdout.model_copy(update={"scenes": [*holdout.scenes, *skipped]})
    pixels, grid = Sample(batches.typing.land_classes, seed), batches.grid

    def each_view() -> Iterator[View]:
        for scene in batches.for_training(fewer):
            pixels.add(scene)
            if grid:  # a native area has no cells to view twice
                view = possibly_clear(scene)
                pixels.add_unlabelled(scene, view)
                yield view

    seen = gather_views(each_view(), grid.shape if grid else (1, 1))
    pixels.admit_clear(seen)
    seen = clear_views(seen, THIN)
    cells = np.random.default_rng(seed).permutation(seen.count.size)[:_FITTED_CELLS]
    images = {name: stack[:, cells] for name, stack in seen.images.items()}
    flags, counts = seen.flags.take(cells)[None], (seen.seen[cells], seen.snowy[cells])
    some = Views(images, seen.count[cells], flags, seen.height[cells], *counts)
    provenance = batches.provenance.extended(holdout=holdout, seed=seed)
    write_views(views, some, provenance)
    write_sample(sample, pixels, provenance)


def carried_tables(
    samples: Samples, views: Sequence[Path], doy_bin: int, recipe: Recipe, land_classes: int
) -> dict[str, Array]:
    """For the tests whose fill is `carried`; NaN where a surface has nothing to draw on."""
    shapes = _shapes(views_around(views, doy_bin)[0])
    tests = {name: test for name, test in recipe.tests.items() if test.fill == "carried"}
    tables = {name: np.full(table_shape(land_classes), np.nan) for name in tests}
    done: dict[object, dict[str, Array]] = {}  # classes with no pixels often draw the same ones
    for scene_id, surface in enumerate(("land",) * land_classes + SURFACES[1:]):
        run = {name: test for name, test in tests.items() if test.applies(land_classes)[scene_id]}
        if not run or (clear := samples.draw(scene_id, cloudy=False)) is None:
            continue
        if (key := (surface, *run, *(values.tobytes() for values in clear.values()))) not in done:
            done[key] = carried_thresholds(clear, surface, shapes, run)
        for name, table in done[key].items():
            if run[name].rule != "mode":
                tables[name][..., scene_id] = table
            elif cloudy := samples.draw(scene_id, cloudy=True):
                tables[name][..., scene_id] = bounded_mode(cloudy[name], table)
    return tables


def _shapes(views: Views) -> dict[str, Shape]:
    land = np.flatnonzero((views.flags.ravel() >= surface_flags.DESERT) & (views.count > 1))
    if not land.size:
        return {band: Shape.usual(band) for band in BANDS}
    light = Light.of(views.geometry(land), views.height[land])
    return {band: fit_shape(views.values(band, land), light, band) for band in BANDS}
