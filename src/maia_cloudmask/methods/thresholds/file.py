"""Threshold tables, in the layout that the operational program reads."""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import TWO_SIDED_VERSION, Provenance
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.limits import LARGEST_SURFACE_CODE, possible_thresholds
from maia_cloudmask.core.mask import Thresholds
from maia_cloudmask.core.recipes import LOWER, PUBLISHED, Recipe
from maia_cloudmask.core.scene_types import GEOMETRY_BINS, GEOMETRY_SHAPE
from maia_cloudmask.core.seasons import doy_bin, first_day
from maia_cloudmask.core.typed.sections import plain
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.thresholds.axes import name_axes
from maia_cloudmask.store.doy_groups import bins_in, group_name, group_of
from maia_cloudmask.store.grid_file import write_grid
from maia_cloudmask.store.placement import name_grid_axes
from maia_cloudmask.store.stated_settings import stated_settings

# In the order of the operational program's output.
DATASETS = {
    "wi": "WI",
    "ndvi": "NDVI",
    "ndsi": "NDSI",
    "vis": "visRef",
    "nir": "nirRef",
    "svi": "SVI",
    "cirrus": "cirrus",
}
ORIGINS = ("seen", "carried", "copied", "none")
NO_THRESHOLD = -999.0
# Where Table 4 applies no test, -999 would make the operational program report "missing" for that
# test. But it calls a pixel clear unless all seven thresholds are -999.
UNUSED_THRESHOLD = 1.0
_KIND = "thresholds"
_MAX_TABLE = GEOMETRY_BINS * (LARGEST_SURFACE_CODE + 4)
_WHOLE = "_whole"  # ends the name of a table of which the operational program gets only a part


def read_thresholds(path: str | PathLike[str], day_of_year: int) -> Thresholds:
    """Read the tables for a day from a thresholds file, ours or the operational program's."""
    if not 1 <= day_of_year <= 366:
        raise InputError(f"The day of year must be from 1 to 366, not {day_of_year}.")
    recipe = stated_settings(Path(path)).recipe
    with hdf5.open_file(Path(path)) as file:
        group = group_of(file, doy_bin(day_of_year), "thresholds")
        tables = {
            name: hdf5.read(
                group, dataset + _WHOLE if dataset + _WHOLE in group else dataset, _MAX_TABLE
            )
            for name, dataset in DATASETS.items()
        }
        for name in recipe.two_sided:
            tables[name + LOWER] = hdf5.read(group, DATASETS[name] + LOWER, _MAX_TABLE)
    shapes = sorted({table.shape for table in tables.values()})
    if len(shapes) > 1 or shapes[0][:-1] != GEOMETRY_SHAPE or shapes[0][-1] < 5:
        raise InputError(
            f"{path} has tables of shape {', '.join(map(str, shapes))}, "
            f"where all must be (10, 15, 12, land classes + 4)."
        )
    tables = possible_thresholds(tables)
    return Thresholds(tables, recipe)


def read_derived(path: Path, bin_index: int) -> dict[str, Array]:
    """True where a threshold came from its own scene type's pixels, and was not borrowed."""
    with hdf5.open_file(path) as file:
        group = group_of(file, bin_index, "thresholds")
        return {
            name: hdf5.read(group, f"{dataset}_derived").astype(bool)
            for name, dataset in DATASETS.items()
        }


def origins_of(thresholds: Thresholds, derived: Mapping[str, Array]) -> dict[str, Array]:
    """By test, each entry's index into ORIGINS; -1 where the test does not apply."""
    origins = {}
    for name, test in thresholds.recipe.tests.items():
        filled = "carried" if test.fill == "carried" else "copied"
        applies = np.broadcast_to(test.applies(thresholds.land_classes), derived[name].shape)
        cases = [~applies, np.isnan(thresholds.tables[name]), derived[name]]
        codes = [-1, ORIGINS.index("none"), ORIGINS.index("seen")]
        origins[name] = np.select(cases, codes, ORIGINS.index(filled))
    return origins


def write_thresholds(
    path: Path,
    bin_index: int,
    thresholds: Thresholds,
    derived: Mapping[str, Array],
    provenance: Provenance,
) -> None:
    recipe = thresholds.recipe
    with hdf5.create(path, _KIND, provenance.extended(recipe=_stated(recipe))) as file:
        file.attrs["recipe"] = recipe.name
        _write_bin(file, bin_index, thresholds, derived)


def join_thresholds(path: Path, parts: Iterable[Path], grid: Grid | None) -> None:
    """Put the files of single DOY bins into one. They are coded anew, as they may be old."""
    parts = list(parts)
    provenance = Provenance().merged(*map(hdf5.read_provenance, parts))
    with hdf5.create(path, _KIND, provenance) as joined:
        joined.attrs["recipe"] = provenance.settings["recipe"]["name"]
        if grid is not None:
            write_grid(joined, grid)
            name_grid_axes(joined, grid)
        for part in parts:
            for index, thresholds in read_each_bin(part):
                _write_bin(joined, index, thresholds, read_derived(part, index))


def read_each_bin(path: Path) -> Iterator[tuple[int, Thresholds]]:
    with hdf5.open_file(path) as file:
        indices = list(bins_in(file))
    return ((index, read_thresholds(path, first_day(index))) for index in indices)


def has_threshold(thresholds: Thresholds, *also_in: Recipe) -> Array:
    """True for the scene types with a threshold for a test of their recipe, and of `also_in`."""
    usable = [
        np.isfinite(table) & _applies(name, thresholds.land_classes, thresholds.recipe, *also_in)
        for name, table in thresholds.tables.items()
    ]
    return np.asarray(np.any(usable, axis=0))


def _stated(recipe: Recipe) -> Any:
    """Without the keys that version 1 would refuse, unless they say something."""
    stated = plain(recipe)
    for test in stated["tests"].values():
        if test["fill"] == "nearest":
            del test["fill"]
    return stated


def _applies(name: str, land_classes: int, *recipes: Recipe) -> Array:
    """By scene ID, whether all the recipes run a test."""
    if any(name not in recipe.tests for recipe in recipes):
        return np.zeros(land_classes + 4, bool)
    return np.asarray(np.all([r.tests[name].applies(land_classes) for r in recipes], axis=0))


def _write_bin(
    file: Any, bin_index: int, thresholds: Thresholds, derived: Mapping[str, Array]
) -> None:
    """The operational program runs Table 4's tests, whatever the recipe."""
    group = file.create_group(group_name(bin_index))
    untested = ~has_threshold(thresholds, PUBLISHED)
    for name in thresholds.recipe.two_sided:  # it would take the upper bound for eq. 10's T
        file.attrs["format_version"] = TWO_SIDED_VERSION
        untested |= _applies(name, thresholds.land_classes, thresholds.recipe)
        lower = np.nan_to_num(thresholds.tables[name + LOWER], nan=NO_THRESHOLD)
        hdf5.store(group, DATASETS[name] + LOWER, lower)
    for name, dataset in DATASETS.items():
        ours = _applies(name, thresholds.land_classes, thresholds.recipe)
        theirs = _applies(name, thresholds.land_classes, PUBLISHED)
        table = np.nan_to_num(thresholds.tables[name], nan=NO_THRESHOLD)
        table[..., ~ours] = NO_THRESHOLD
        withheld = (table[untested] != NO_THRESHOLD).any()
        table[..., ~(ours | theirs)] = UNUSED_THRESHOLD
        if withheld:
            hdf5.store(group, dataset + _WHOLE, table)
        hdf5.store(group, dataset, np.where(untested, NO_THRESHOLD, table))
        hdf5.store(group, f"{dataset}_derived", derived[name].astype(np.uint8))
    name_axes(group, thresholds.land_classes)
