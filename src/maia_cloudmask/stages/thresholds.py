"""Thresholds by percentile and histogram rules, and the file that joins a recipe's DOY bins."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.grid_file import area_grid
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.thresholds import join_thresholds, write_thresholds
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.mask import Thresholds
from maia_cloudmask.science.recipes import OBSERVABLES, CloudTest, Recipe
from maia_cloudmask.science.scene_types import table_shape
from maia_cloudmask.science.seasons import describe_bin
from maia_cloudmask.science.thresholds import derive_table, fill_nearest, informs
from maia_cloudmask.stages.training import TrainingPixels

log = logging.getLogger(__name__)
Settings = Mapping[str, Any]


def derive(
    pixels: Path,
    thresholds: Path,
    doy_bin: int,
    recipe: Settings,
    min_samples: int,
    holdout: Settings,
    pooled: Path | None = None,
) -> None:
    rules, training = Recipe.from_dict(recipe), TrainingPixels(pixels, holdout, remember=True)
    tables = {name: np.full(table_shape(training.land_classes), np.nan) for name in OBSERVABLES}
    for name, test in rules.tests.items():
        if test.pool_doy:
            assert pooled is not None
            with hdf5.open_file(pooled) as file:
                tables[name] = hdf5.read(file, name)
        else:
            tables[name] = _table([training], name, test, min_samples)
    derived = {name: np.isfinite(table) for name, table in tables.items()}
    filled = Thresholds({name: fill_nearest(table) for name, table in tables.items()}, rules)
    warn_if_empty(filled, training, doy_bin, min_samples)
    provenance = training.provenance.extended(min_samples=min_samples)
    write_thresholds(thresholds, doy_bin, filled, derived, provenance)


def pool(
    pixels: Sequence[Path], pooled: Path, recipe: Settings, min_samples: int, holdout: Settings
) -> None:
    """The tables of the tests that learn from all DOY bins together."""
    year = [TrainingPixels(path, holdout) for path in pixels]
    provenance = Provenance({"recipe": recipe, "min_samples": min_samples})
    with hdf5.create(pooled, "pooled", provenance.merged(*(b.provenance for b in year))) as file:
        for name, test in Recipe.from_dict(recipe).tests.items():
            if test.pool_doy:
                hdf5.store(file, name, _table(year, name, test, min_samples))


def join(parts: Sequence[Path], thresholds: Path, area: Settings) -> None:
    """A grid from a file travels with the thresholds. Any other follows from the settings."""
    join_thresholds(thresholds, parts, area_grid(area) if "grid_file" in area else None)


def warn_if_empty(
    thresholds: Thresholds, training: TrainingPixels, doy_bin: int, min_samples: int
) -> None:
    if training.has_pixels and not any(np.isfinite(t).any() for t in thresholds.tables.values()):
        log.warning(
            "Warning: recipe %s has no threshold for %s, because no scene type has %d training "
            "pixels. Add granules, hold fewer out, or lower thresholds.min_samples.",
            thresholds.recipe.name,
            describe_bin(doy_bin),
            min_samples,
        )


def _table(bins: Sequence[TrainingPixels], name: str, test: CloudTest, min_samples: int) -> Array:
    return derive_table(_samples(bins, name, test), test, bins[0].land_classes, min_samples)


def _samples(
    bins: Iterable[TrainingPixels], name: str, test: CloudTest
) -> Iterator[tuple[Array, Array]]:
    for training in bins:
        for read in training.read([name] if test.max_height is None else [name, "height"]):
            labels = read["scene_id"], read["cloudy"], read.get("height")
            wanted = informs(test, training.land_classes, read[name], *labels)
            yield read["type"][wanted], read[name][wanted]
