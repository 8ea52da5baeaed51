"""Surface maps: from kernels and the water map, or from the user's own file."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.doy_groups import bins_in
from maia_cloudmask.formats.grid_file import area_grid
from maia_cloudmask.formats.ingested import Manifest
from maia_cloudmask.formats.kernel_store import read_kernels
from maia_cloudmask.formats.surface import (
    check_place,
    join_surfaces,
    other_class_count,
    read_surface,
    read_water_map,
    write_problem,
    write_surface,
)
from maia_cloudmask.science.grid import Grid
from maia_cloudmask.science.seasons import describe_bin, first_day, scene_year

Settings = Mapping[str, Any]
_WORRYING_PERCENT = 10
_GUESSES = {
    "filled_percent": "the land has too few years of kernels, and copies its nearest neighbour's "
    "class. See kernels.csv and `surface.min_years`.",
    "unseen_percent": "the area is not seen in the archive's earliest 16 days, and counts as land "
    "if it has kernels and else as water. A `water_file` would settle it.",
}

log = logging.getLogger(__name__)


def classify(
    kernels: Path,
    surface: Path,
    doy_bin: int,
    area: Settings,
    klid: Settings,
    water: Path | None = None,
    water_file: Settings | None = None,
) -> None:
    """KLID. A bin that fails stops only the jobs that need its map."""
    from maia_cloudmask.science.klid import classify_surface  # imports scikit-learn

    tiles = Manifest(kernels)
    provenance = tiles.provenance.extended(surface=klid, water_file=water_file)
    if water_file:
        flags = read_water_map(Path(water_file["path"]), _grid(area))
    else:
        assert water is not None
        with hdf5.open_file(water) as file:
            flags = hdf5.read(file, "surface_flags")
            provenance = provenance.merged(hdf5.provenance(file))
    weights, hot_spot = read_kernels(tiles, flags.shape, klid["held_out_years"])
    if klid["hot_spot"] is not None:
        hot_spot[:] = klid["hot_spot"]
    try:
        if not len(weights) and (flags < 0).all():
            raise InputError("no granule shows where the land is.")
        found = classify_surface(
            weights, hot_spot, flags, klid["clusters"], klid["min_years"], klid["seed"]
        )
    except InputError as error:
        cause = _cause(tiles, str(error), len(weights), klid["held_out_years"])
        write_problem(surface, f"No surface map for {describe_bin(doy_bin)}: {cause}", provenance)
        return
    guessed = {"filled_percent": found.filled_percent, "unseen_percent": 100 * (flags < 0).mean()}
    for name, share in guessed.items():
        if share > _WORRYING_PERCENT:
            log.warning(
                "Warning: in %s, %.0f %% of %s", describe_bin(doy_bin), share, _GUESSES[name]
            )
    write_surface(surface, doy_bin, found.codes, provenance, mean_brf=found.mean_brf, **guessed)


def adopt(
    surface: Path, doy_bin: int, area: Settings, surface_file: Settings, land_classes: int
) -> None:
    """One DOY bin of the user's own file, checked against the area."""
    path, grid = Path(surface_file["path"]), _grid(area)
    provenance = hdf5.read_provenance(path).extended(area=area, surface_file=surface_file)
    with hdf5.open_file(path) as file:
        held = bins_in(file)
    if held and doy_bin not in held:
        write_problem(surface, f"{path} has no map for {describe_bin(doy_bin)}.", provenance)
        return
    codes = read_surface(path, first_day(doy_bin))
    check_place(path, codes, grid)
    if own := other_class_count(path, codes, land_classes):
        raise InputError(f"{path} has {own} land classes, so set `surface.clusters` to that.")
    write_surface(surface, doy_bin, codes, provenance)


def join(parts: Sequence[Path], surface: Path, area: Settings) -> None:
    for problem in join_surfaces(surface, parts, _grid(area)):
        log.warning("Warning: %s", problem)


def _grid(area: Settings) -> Grid:
    grid = area_grid(area)
    assert grid is not None
    return grid


def _cause(kernels: Manifest, cause: str, years: int, held_out: Sequence[int]) -> str:
    tiles = kernels.content["tiles"]
    records = [each for record in kernels.records for each in record.get("tried", [record])]
    if not years:
        cause = (
            f"there are no usable kernels for it. Add MCD19A3 or MCD19A3D tiles "
            f"{', '.join(tiles)} of those days to `kernels`, or set `surface: {{source: flags}}`."
        )
    if any(scene_year(record["scene"]) in held_out for record in kernels.records):
        cause += " The kernels of `holdout.years` are not used."
    if reasons := [record["reason"] for record in records if record["status"] == "unreadable"]:
        cause += f" Unreadable tiles: {len(reasons)}. For example, {reasons[0]}"
    return cause
