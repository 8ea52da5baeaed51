"""Threshold tables, in the layout that the operational program reads."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.doy_groups import bins_in, group_name, group_of
from maia_cloudmask.formats.grid_file import write_grid
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.science.grid import Grid
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.mask import Thresholds
from maia_cloudmask.science.recipes import PUBLISHED, Recipe
from maia_cloudmask.science.scene_types import GEOMETRY_SHAPE
from maia_cloudmask.science.seasons import doy_bin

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
NO_THRESHOLD = -999.0
# Where Table 4 applies no test, -999 would make the operational program report "missing".
UNUSED_THRESHOLD = 1.0
_KIND = "thresholds"


def read_thresholds(path: str | PathLike[str], day_of_year: int) -> Thresholds:
    """Read the tables for a day from a thresholds file, ours or the operational program's."""
    if not 1 <= day_of_year <= 366:
        raise InputError(f"The day of year must be from 1 to 366, not {day_of_year}.")
    with hdf5.open_file(Path(path)) as file:
        recipe = hdf5.provenance(file).settings.get("recipe")
        group = group_of(file, doy_bin(day_of_year), "thresholds")
        tables = {name: hdf5.read(group, dataset) for name, dataset in DATASETS.items()}
    shapes = sorted({table.shape for table in tables.values()})
    if len(shapes) > 1 or shapes[0][:-1] != GEOMETRY_SHAPE or shapes[0][-1] < 5:
        raise InputError(
            f"{path} has tables of shape {', '.join(map(str, shapes))}, "
            f"where all must be (10, 15, 12, land classes + 4)."
        )
    for name, table in tables.items():
        tables[name] = np.where(np.isfinite(table) & (table > NO_THRESHOLD + 1), table, np.nan)
    return Thresholds(tables, PUBLISHED if recipe is None else Recipe.from_dict(recipe))


def read_derived(path: Path, bin_index: int) -> dict[str, Array]:
    """True where a threshold came from its own scene type's pixels, and was not borrowed."""
    with hdf5.open_file(path) as file:
        group = group_of(file, bin_index, "thresholds")
        return {
            name: hdf5.read(group, f"{dataset}_derived").astype(bool)
            for name, dataset in DATASETS.items()
        }


def write_thresholds(
    path: Path,
    bin_index: int,
    thresholds: Thresholds,
    derived: Mapping[str, Array],
    provenance: Provenance,
) -> None:
    recipe, land_classes = thresholds.recipe, thresholds.land_classes
    with hdf5.create(path, _KIND, provenance.extended(recipe=recipe.as_dict())) as file:
        file.attrs["recipe"] = recipe.name
        group = file.create_group(group_name(bin_index))
        for name, dataset in DATASETS.items():
            table = np.nan_to_num(thresholds.tables[name], nan=NO_THRESHOLD)
            used = np.array(PUBLISHED.tests[name].applies(land_classes))
            if name in recipe.tests:
                used |= recipe.tests[name].applies(land_classes)
            table[..., ~used] = UNUSED_THRESHOLD
            hdf5.store(group, dataset, table)
            hdf5.store(group, f"{dataset}_derived", derived[name].astype(np.uint8))


def join_thresholds(path: Path, parts: Iterable[Path], grid: Grid | None) -> None:
    """Put the files of single DOY bins into one."""
    parts = list(parts)
    provenance = Provenance().merged(*map(hdf5.read_provenance, parts))
    with hdf5.create(path, _KIND, provenance) as joined:
        joined.attrs["recipe"] = provenance.settings["recipe"]["name"]
        if grid is not None:
            write_grid(joined, grid)
        for part in parts:
            with hdf5.open_file(part) as file:
                _copy_bins(file, joined)


def _copy_bins(source: Any, destination: Any) -> None:
    for index in bins_in(source):
        source.copy(group_name(index), destination)
