"""Surface maps: from kernels and the water map, or from the user's own file."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.archive.mosaics import read_kernels
from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.seasons import describe_bin, first_day, scene_year
from maia_cloudmask.core.surface_flags import without_coast
from maia_cloudmask.core.typed.sections import Clustering, Gridded, OwnFile, plain
from maia_cloudmask.errors import InputError
from maia_cloudmask.store.doy_groups import bins_in
from maia_cloudmask.store.grid_file import grid_of
from maia_cloudmask.surface.file import (
    check_place,
    join_surfaces,
    other_class_count,
    read_surface,
    read_water_map,
    write_problem,
    write_surface,
)

_WORRYING_PERCENT = 10
_GUESSES = {
    "filled_percent": "the land has too few years of kernels, and copies its nearest neighbour's "
    "class. See kernels.csv and `surface.min_years`.",
    "unseen_percent": "the area is not seen in the archive's earliest 16 days, and counts as land "
    "if it has kernels and else as water. A `water_file` would settle it.",
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Ground:
    """What KLID needs for one DOY bin. `water` is the run's water map, or else the user's."""

    kernels: Path
    doy_bin: int
    area: Gridded
    clustering: Clustering
    held_out_years: list[int]
    seed: int
    water: Path | OwnFile
    coast_as_land: bool = False


def classify(ground: Ground, surface: Path) -> None:
    """KLID. A bin that fails stops only the jobs that need its map."""
    from maia_cloudmask.surface.klid import classify_surface  # imports scikit-learn

    tiles, klid, doy_bin = Manifest(ground.kernels), ground.clustering, ground.doy_bin
    stated = plain(klid) | {"held_out_years": ground.held_out_years, "seed": ground.seed}
    provenance = tiles.provenance.extended(surface=stated, water_file=None)
    if isinstance(ground.water, OwnFile):
        flags = read_water_map(ground.water.path, grid_of(ground.area))
        provenance = provenance.extended(water_file=ground.water)
    else:
        with hdf5.open_file(ground.water) as file:
            flags = hdf5.read(file, "surface_flags")
            provenance = provenance.merged(hdf5.provenance(file))
    if ground.coast_as_land:
        flags, provenance = without_coast(flags), provenance.extended(coast_as_land=True)
    weights, hot_spot = read_kernels(tiles, flags.shape, ground.held_out_years)
    if klid.hot_spot is not None:
        hot_spot[:] = klid.hot_spot
    try:
        if not len(weights) and (flags < 0).all():
            raise InputError(_no_kernels(tiles))
        found = classify_surface(
            weights, hot_spot, flags, klid.clusters, klid.min_years, ground.seed
        )
    except InputError as error:
        cause = _cause(tiles, str(error) if len(weights) else _no_kernels(tiles), ground)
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
    surface: Path, doy_bin: int, area: Gridded, surface_file: OwnFile, land_classes: int
) -> None:
    """One DOY bin of the user's own file, checked against the area."""
    path, grid = surface_file.path, grid_of(area)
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


def join(parts: Sequence[Path], surface: Path, area: Gridded) -> None:
    for problem in join_surfaces(surface, parts, grid_of(area)):
        log.warning("Warning: %s", problem)


def _no_kernels(kernels: Manifest) -> str:
    return (
        f"there are no usable kernels for it. Add MCD19A3 or MCD19A3D tiles "
        f"{', '.join(kernels.content['tiles'])} of those days to `kernels`, or set "
        f"`surface: {{source: flags}}`."
    )


def _cause(kernels: Manifest, cause: str, ground: Ground) -> str:
    if any(scene_year(record.scene) in ground.held_out_years for record in kernels.records):
        cause += " The kernels of `holdout.years` are not used."
    tried = [each for record in kernels.records for each in record.attempts]
    if reasons := [each.reason for each in tried if each.status == "unreadable"]:
        cause += f" Unreadable tiles: {len(reasons)}. For example, {reasons[0]}"
    return cause
