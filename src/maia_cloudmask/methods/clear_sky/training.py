"""From each DOY bin's views to the model's file, for the workflow and `train` alike."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from maia_cloudmask.core.grid import Grid
from maia_cloudmask.methods.clear_sky.file import write_clear_sky
from maia_cloudmask.methods.clear_sky.fitting import ClearSky, fit_clear_sky
from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.methods.clear_sky.views import views_around
from maia_cloudmask.store.provenance import Provenance


def fit_bin(
    sample: Path, samples: Sequence[Path], settings: ClearSkySettings, seed: int
) -> tuple[int, ClearSky]:
    """Of the DOY bin whose views are in `sample`. Files are named by bin."""
    doy_bin = int(sample.stem)
    return doy_bin, fit_clear_sky(views_around(samples, doy_bin)[0], settings.percentile, seed)


def write_model(
    path: Path,
    name: str,
    bins: Iterable[tuple[int, ClearSky]],
    grid: Grid | None,
    provenance: Provenance,
    settings: ClearSkySettings,
) -> None:
    provenance = provenance.extended(model=name, percentile=settings.percentile)
    if grid is None:
        provenance = provenance.extended(placed=False)
    write_clear_sky(path, bins, grid, provenance)
