"""Masking by a model's file."""

from functools import lru_cache, partial
from pathlib import Path

from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.seasons import doy_bin
from maia_cloudmask.core.typed.sections import MaskSettings
from maia_cloudmask.methods.clear_sky.file import read_clear_sky, read_history_grid
from maia_cloudmask.methods.clear_sky.placing import Placement
from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.methods.clear_sky.verdict import clear_sky_verdict
from maia_cloudmask.methods.method import Masker

_CACHED_CELLS = 1_000_000  # a small grid's whole year is kept, since a stack comes round to each


def clear_sky_masker(file: Path, mask: MaskSettings, settings: ClearSkySettings) -> Masker:
    read_clear_sky(file, 0)  # so that a damaged file is refused before any scene is read
    grid = read_history_grid(file)
    placement = Placement(grid)
    cached_bins = _CACHED_CELLS // grid.latitude.size if grid else 0
    model_of = lru_cache(max(cached_bins, 2))(partial(read_clear_sky, file))

    def verdict(scene: Scene) -> Verdict:
        model = placement(model_of(doy_bin(scene.day_of_year)), scene)
        return clear_sky_verdict(scene, model, mask, settings, placement.pixel_km(scene))

    return verdict
