"""Surface maps that need no kernels."""

import logging
from collections.abc import Sequence
from pathlib import Path

from maia_cloudmask.core.seasons import describe_bin
from maia_cloudmask.core.surface_flags import without_coast
from maia_cloudmask.core.typed.sections import Gridded, Holdout, OwnFile
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.clear_sky.training.clear_views import clear_views, possibly_clear
from maia_cloudmask.methods.clear_sky.training.views import gather_views, views_around, write_views
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.store.grid_file import grid_of
from maia_cloudmask.surface.file import read_water_map, write_problem, write_surface

_WORRYING_PERCENT = 10
_GUESSES = {
    "filled_percent": "the land is never seen clear, and copies its nearest neighbour's class.",
    "unseen_percent": "the area is in no training scene, and stays unknown. A `water_file` would "
    "settle it.",
}

log = logging.getLogger(__name__)


def gather(batches: Batches, views: Path, holdout: Holdout) -> None:
    """A DOY bin's latest clear views of each cell."""
    shape = batches.grid.shape if batches.grid else (1, 1)
    provenance = batches.provenance.extended(holdout=holdout)
    seen = gather_views(map(possibly_clear, batches.for_training(holdout)), shape)
    write_views(views, clear_views(seen), provenance)


def classify(
    views: Sequence[Path],
    surface: Path,
    doy_bin: int,
    area: Gridded,
    clusters: int,
    seed: int,
    water_file: OwnFile | None = None,
    coast_as_land: bool = False,
) -> None:
    """A bin that fails stops only the jobs that need its map."""
    from maia_cloudmask.surface.composite import composite_surface  # imports scikit-learn

    seen, provenance = views_around(views, doy_bin)
    stated = {"clusters": clusters, "seed": seed}
    about = {"source": "composite", "land_classes": clusters, "water_file": water_file}
    provenance = provenance.extended(surface=stated, **about)
    flags = read_water_map(water_file.path, grid_of(area)) if water_file else seen.flags
    if coast_as_land:
        flags, provenance = without_coast(flags), provenance.extended(coast_as_land=True)
    try:
        found = composite_surface(seen, flags, clusters, seed)
    except InputError as error:
        write_problem(surface, f"No surface map for {describe_bin(doy_bin)}: {error}", provenance)
        return
    guessed = {"filled_percent": found.filled_percent, "unseen_percent": 100 * (flags < 0).mean()}
    for name, share in guessed.items():
        if share > _WORRYING_PERCENT:
            where = describe_bin(doy_bin)
            log.warning("Warning: in %s, %.0f %% of %s", where, share, _GUESSES[name])
    write_surface(surface, doy_bin, found.codes, provenance, mean_brf=found.mean_brf, **guessed)
