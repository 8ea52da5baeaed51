"""Thresholds by percentile and histogram rules, and the files for the operational program."""

import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Thresholds
from maia_cloudmask.core.recipes import LOWER, OBSERVABLES, CloudTest, Recipe
from maia_cloudmask.core.scene_types import scene_id_of, table_shape
from maia_cloudmask.core.seasons import in_runs
from maia_cloudmask.core.typed.sections import FLAG_CLASSES_USED, Holdout, MaskSettings, Region
from maia_cloudmask.methods.thresholds.carried_samples import Samples
from maia_cloudmask.methods.thresholds.carrying import MIN_SCENES
from maia_cloudmask.methods.thresholds.file import (
    has_threshold,
    join_thresholds,
    read_each_bin,
    write_thresholds,
)
from maia_cloudmask.methods.thresholds.percentiles import derive_table, fill_nearest, informs
from maia_cloudmask.methods.thresholds.training import TrainingPixels
from maia_cloudmask.sensors.maia.config_csv import write_config_csv
from maia_cloudmask.stages.carrying import carried_tables
from maia_cloudmask.store.grid_file import travelling_grid
from maia_cloudmask.store.pixels import PixelFile
from maia_cloudmask.store.stated_settings import stated_settings

log = logging.getLogger(__name__)


def derive(
    pixels: Path,
    thresholds: Path,
    doy_bin: int,
    recipe: Recipe,
    min_samples: int,
    holdout: Holdout,
    pooled: Path | None = None,
    samples: Sequence[Path] = (),
    views: Sequence[Path] = (),
) -> None:
    training = TrainingPixels(pixels, holdout, remember=True)
    tables = {name: np.full(table_shape(training.land_classes), np.nan) for name in OBSERVABLES}
    for name, test in recipe.by_table.items():
        if test.pool_doy and pooled:
            with hdf5.open_file(pooled) as file:
                tables[name] = hdf5.read(file, name)
        else:
            tables[name] = _table([training], name, test, min_samples)
    derived = {name: np.isfinite(table) for name, table in tables.items()}
    provenance, carried = training.provenance.extended(min_samples=min_samples), {}
    if recipe.carries:
        drawn = Samples(samples, doy_bin, min_samples)
        carried = carried_tables(drawn, views, doy_bin, recipe, training.land_classes)
        provenance = provenance.merged(Provenance(simulated=drawn.simulated))
    for name, table in tables.items():
        if name not in carried:
            tables[name] = fill_nearest(table)
            continue
        if recipe.tests[name].rule == "mode":  # the carried one is bounded by the clear pixels
            derived[name] &= ~(table > carried[name])
        tables[name] = np.where(derived[name], table, carried[name])
    write_thresholds(thresholds, doy_bin, Thresholds(tables, recipe), derived, provenance)


def pool(
    pixels: Sequence[Path], pooled: Path, recipe: Recipe, min_samples: int, holdout: Holdout
) -> None:
    """The tables of the tests that learn from all DOY bins together."""
    year = [TrainingPixels(path, holdout) for path in pixels]
    provenance = Provenance({"recipe": recipe, "min_samples": min_samples})
    with hdf5.create(pooled, "pooled", provenance.merged(*(b.provenance for b in year))) as file:
        for name, test in recipe.by_table.items():
            if test.pool_doy:
                hdf5.store(file, name, _table(year, name, test, min_samples))


def join(
    parts: Sequence[Path], thresholds: Path, area: Region, source: str, pixels: Sequence[Path] = ()
) -> None:
    """The `pixels` tell which surfaces the area has."""
    join_thresholds(thresholds, parts, travelling_grid(area))
    if two_sided := stated_settings(thresholds).recipe.two_sided:
        log.warning(
            "Warning: the operational program has no two-sided test, so %s gives it no thresholds "
            "for the surfaces on which %s is tested. Use the file with `mcm mask`.",
            thresholds,
            " or ".join(two_sided),
        )
    if gaps := _gaps(thresholds, source, _seen_in(pixels)):
        log.warning(
            "Warning: %s has no threshold for %s. Such pixels stay unclassified. Add "
            "labelled scenes, hold fewer out, or lower thresholds.min_samples.",
            thresholds,
            "; ".join(
                f"{surface} in {_numbered('DOY bin', bins)}" for surface, bins in gaps.items()
            ),
        )


def configure(config: Path, mask: MaskSettings) -> None:
    if lost := write_config_csv(config, mask):
        log.warning(
            "Warning: %s cannot express all `mask` settings, so with it %s. "
            "`mcm mask --settings` also takes the run's YAML file, which can.",
            config,
            ", and ".join(lost),
        )


def _seen_in(pixels: Sequence[Path]) -> set[int] | None:
    """The area's scene IDs, if they are known."""
    if not pixels:
        return None
    seen: set[int] = set()
    for path in pixels:
        scene_ids = PixelFile(path).scene_ids
        if scene_ids is None:
            return None
        seen.update(scene_ids)
    return seen


def _gaps(path: Path, source: str, seen: set[int] | None) -> dict[str, list[int]]:
    """The DOY bins in which a `seen` surface lacks thresholds. Coast and snow are often absent."""
    gaps: dict[str, list[int]] = {"water": [], "glint": [], "land": []}
    classes: set[int] = set()
    for index, thresholds in read_each_bin(path):
        untested = np.ravel(~has_threshold(thresholds).all(axis=(0, 1, 2)))
        if seen is not None:
            wet = {scene_id_of(name, thresholds.land_classes) for name in ("water", "glint")}
            expected = seen | wet if wet & seen else seen  # where there is water, glint can be
            untested &= np.isin(range(untested.size), list(expected))
        *land, _, water, glint, _ = untested
        lacking = np.flatnonzero(land[:FLAG_CLASSES_USED] if source == "flags" else land).tolist()
        classes.update(lacking)
        for bins, lacks in zip(gaps.values(), (water, glint, lacking), strict=True):
            if lacks:
                bins.append(index)
    some = "one or more of " if len(classes) > 1 and len(gaps["land"]) > 1 else ""
    gaps[some + _numbered("land class", classes)] = gaps.pop("land")
    return {surface: bins for surface, bins in gaps.items() if bins}


def _numbered(noun: str, numbers: Collection[int]) -> str:
    """Such as "DOY bins 0-3, 45"."""
    if len(numbers) != 1:
        noun += "es" if noun.endswith("s") else "s"
    return f"{noun} {in_runs(numbers)}"


def _table(bins: Sequence[TrainingPixels], name: str, test: CloudTest, min_samples: int) -> Array:
    least = min_samples, MIN_SCENES if test.fill == "carried" else 1
    samples = _samples(bins, name.removesuffix(LOWER), test)
    return derive_table(samples, test, bins[0].land_classes, *least)


def _samples(
    bins: Iterable[TrainingPixels], name: str, test: CloudTest
) -> Iterator[tuple[int, Array]]:
    for training in bins:
        for scene in training.scenes:
            groups = training.groups(scene)
            wanted = informs(test, training.land_classes, groups.scene_id, groups.cloudy)
            if not wanted.any():
                continue
            pixels = groups.pixels[wanted.repeat(groups.sizes)]
            values = training.read(scene, [name])[name].take(pixels)
            if test.max_height is not None:
                low = training.read(scene, ["height"])["height"].take(pixels) <= test.max_height
                values[~low] = np.nan
            spans = pairwise([0, *groups.sizes[wanted].cumsum().tolist()])
            for index, (start, end) in zip(groups.type[wanted].tolist(), spans, strict=True):
                yield index, values[start:end]
