"""From each DOY bin's views to the model's file, for the workflow and `train` alike."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from statistics import fmean

import numpy as np

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.seasons import bins_apart, bins_around, in_runs
from maia_cloudmask.core.surface_flags import WATER
from maia_cloudmask.methods.clear_sky.file import write_clear_sky
from maia_cloudmask.methods.clear_sky.model import MODELLED, ClearSky
from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.methods.clear_sky.training.fitting import Apparent, fit_clear_sky, fit_shapes
from maia_cloudmask.methods.clear_sky.training.history import THIN
from maia_cloudmask.methods.clear_sky.training.views import Views, read_views

_SEASON = 2  # DOY bins either side, which is 20 days from the middle
_MUCH = 0.2  # of the land


class Fitter:
    """Fits one DOY bin at a time. `samples` hold each bin's views, and are named by bin."""

    def __init__(self, samples: Sequence[Path], seed: int) -> None:
        self._samples = {int(path.stem): path for path in samples}
        self.bins = sorted(self._samples)
        centres: dict[str, set[float]] = {band: set() for band in MODELLED}

        def year() -> Iterator[Views]:
            for index in self.bins:
                yield (views := read_views(self._samples[index]))
                for band, seen in centres.items():
                    seen |= views.centres(band)

        self._shapes = fit_shapes(year(), len(self.bins), seed)
        # Several sensors meet midway, so that none is carried far.
        self._wavelengths = {
            band: fmean(sorted(seen) or [MODIS_WAVELENGTHS[band]]) for band, seen in centres.items()
        }
        self._apparent = lru_cache(2 * _SEASON + 2)(self._read)

    def __call__(self, doy_bin: int) -> tuple[int, ClearSky]:
        near = [b for b in bins_around(self.bins, doy_bin) if bins_apart(b, doy_bin) <= _SEASON]
        return doy_bin, fit_clear_sky(
            list(map(self._apparent, near)), self._shapes, self._wavelengths
        )

    def _read(self, doy_bin: int) -> Apparent:
        return Apparent.of(read_views(self._samples[doy_bin]), self._shapes, self._wavelengths)


def write_model(
    path: Path,
    name: str,
    bins: Iterable[tuple[int, ClearSky]],
    grid: Grid | None,
    provenance: Provenance,
    settings: ClearSkySettings,
) -> list[str]:
    """Returns what the user should know of it."""
    thin: dict[int, float] = {}

    def measured() -> Iterator[tuple[int, ClearSky]]:
        for doy_bin, model in bins:
            thin[doy_bin] = _thin_share(model)
            yield doy_bin, model

    provenance = provenance.extended(model=name, percentile=settings.percentile)
    if grid is None:
        provenance = provenance.extended(placed=False)
    write_clear_sky(path, measured(), grid, provenance)
    if not (poor := {index: share for index, share in thin.items() if share > _MUCH}):
        return []
    return [
        f"The history is thin in DOY bins {in_runs(poor)}: up to {100 * max(poor.values()):.0f} % "
        f"of the land has fewer than {THIN} clear views without snow, and thin cloud may be missed "
        "there. More years would help. A product's `clear_views` shows where."
    ]


def _thin_share(model: ClearSky) -> float:
    if not model.images or not (land := model.images["flags"] > WATER).any():
        return 0.0
    return float(np.mean(~(model.images["clear_views"][land] >= THIN)))
