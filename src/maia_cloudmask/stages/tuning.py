"""Jointly tuned thresholds, and the samples that are pooled across DOY bins."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grouping import stable_order
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Thresholds
from maia_cloudmask.core.recipes import OBSERVABLES, Recipe
from maia_cloudmask.core.scene_types import GEOMETRY_BINS, scene_id_names, table_shape
from maia_cloudmask.core.seasons import bins_apart, scene_seed
from maia_cloudmask.core.typed.sections import FLAG_CLASSES_USED, Holdout
from maia_cloudmask.methods.thresholds.file import write_thresholds
from maia_cloudmask.methods.thresholds.guard import guarded_column
from maia_cloudmask.methods.thresholds.pooling import (
    Samples,
    Tuner,
    land_pool,
    pooled_samples,
    sample_limit,
)
from maia_cloudmask.methods.thresholds.training import TrainingPixels

_FIELDS = ("values", "kept", "counts", "scene")


def sample_for_pool(
    pixels: Path, sample: Path, recipe: Recipe, min_samples: int, holdout: Holdout, seed: int
) -> None:
    """A small sample of the surfaces that mean the same in every DOY bin."""
    training = TrainingPixels(pixels, holdout)
    shared, names = _shared_ids(training), scene_id_names(training.land_classes)
    samples = _sample(training, recipe, min_samples, seed, shared[0])
    with hdf5.create(sample, "lent samples", training.provenance) as file:
        for index in shared:
            for field in _FIELDS:
                hdf5.store(file, f"{names[index]}/{field}", getattr(samples[index], field), "lzf")


def derive(
    pixels: Path,
    pool: Sequence[Path],
    thresholds: Path,
    doy_bin: int,
    recipe: Recipe,
    min_samples: int,
    false_alarm_cost: float,
    holdout: Holdout,
    seed: int,
) -> None:
    training = TrainingPixels(pixels, holdout)
    land_classes = training.land_classes
    samples = _sample(training, recipe, sample_limit(min_samples), seed)
    others = [path for path in pool if int(path.stem) != doy_bin]
    others.sort(key=lambda path: bins_apart(int(path.stem), doy_bin))
    columns, own = [], []
    for scene_id, surface in enumerate(scene_id_names(land_classes)):
        offered = chain(
            _read_pool(others, surface) if scene_id in _shared_ids(training) else (),
            land_pool(samples[:land_classes], scene_id) if scene_id < land_classes else (),
        )
        tests = {
            n: test for n, test in recipe.tests.items() if test.applies(land_classes)[scene_id]
        }
        sources = pooled_samples(samples[scene_id], offered, min_samples)
        column, derived = guarded_column(
            sources, surface, Tuner(tests, min_samples, false_alarm_cost)
        )
        columns.append(column)
        own.append(derived & np.isfinite(column))
    tables, derived_tables = _tables(columns, land_classes), _tables(own, land_classes)
    tuned = Thresholds(tables, recipe)
    provenance = training.provenance.extended(
        min_samples=min_samples, false_alarm_cost=false_alarm_cost, seed=seed, restored_swir=True
    )
    simulated = any(hdf5.read_provenance(path).simulated for path in others)
    provenance = provenance.merged(Provenance(simulated=simulated))
    write_thresholds(thresholds, doy_bin, tuned, derived_tables, provenance)


def _tables(columns: Sequence[Array], land_classes: int) -> dict[str, Array]:
    """From a column for each scene ID, a table for each observable."""
    stacked = np.stack(columns, -1).reshape(-1, *table_shape(land_classes))
    return dict(zip(OBSERVABLES, stacked, strict=True))


def _shared_ids(training: TrainingPixels) -> list[int]:
    """Coast, water, glint and snow, and land too where flags class it and not a DOY bin's map."""
    by_flags = training.provenance.settings.get("source") == "flags"
    first = training.land_classes
    return [*range(FLAG_CLASSES_USED if by_flags else 0), *range(first, first + 4)]


def _read_pool(paths: Sequence[Path], surface: str) -> Iterator[Samples]:
    for path in paths:
        with hdf5.open_file(path) as file:
            yield Samples(*(hdf5.read(file, f"{surface}/{field}") for field in _FIELDS))


def _sample(
    training: TrainingPixels, recipe: Recipe, limit: int, seed: int, first_id: int = 0
) -> list[Samples]:
    """By scene ID from `first_id`, about `limit` pixels at most of each geometry bin and class."""
    scene_ids = training.land_classes + 4
    counts = np.zeros(scene_ids * GEOMETRY_BINS * 2, np.int64)
    for scene in training.scenes:
        counts += np.bincount(training.labels(scene), minlength=counts.size)
    counts[: first_id * GEOMETRY_BINS * 2] = 0
    chance = np.where(counts > 0, limit / np.maximum(counts, 1), 0).astype(np.float32)
    kept_groups = [np.empty(0, np.int32)]
    kept_values = {name: [np.empty(0, np.float32)] for name in OBSERVABLES}
    ceilings = {n: t.max_height for n, t in recipe.tests.items() if t.max_height is not None}
    for scene in training.scenes:
        group = training.labels(scene)
        draws = np.random.default_rng([seed, scene_seed(scene)]).random(group.size, np.float32)
        keep = np.flatnonzero(draws < chance.take(group))
        kept_groups.append(group.take(keep))
        read = training.read(scene, [*OBSERVABLES, "height"] if ceilings else OBSERVABLES)
        for name, pieces in kept_values.items():
            pieces.append(read[name].take(keep))
            if name in ceilings:
                pieces[-1][read["height"].take(keep) > ceilings[name]] = np.nan
    group = np.concatenate(kept_groups)
    sizes = [each.size for each in kept_groups[1:]]
    del kept_groups
    order = stable_order(group)
    numbers = np.array([scene_seed(scene) % 2**32 for scene in training.scenes], np.uint32)
    scenes = np.repeat(numbers, sizes).take(order)
    values = np.empty((len(OBSERVABLES), group.size), np.float32)
    for row, name in zip(values, OBSERVABLES, strict=True):
        np.concatenate(kept_values.pop(name)).take(order, out=row, mode="clip")  # unbuffered
    kept = np.bincount(group, minlength=counts.size).reshape(scene_ids, GEOMETRY_BINS, 2)
    ends = kept.sum(axis=(1, 2)).cumsum()[:-1]
    by_id = np.split(values, ends, axis=1)
    return list(map(Samples, by_id, kept, counts.reshape(kept.shape), np.split(scenes, ends)))
