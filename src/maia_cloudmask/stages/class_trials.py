"""The published method on one DOY bin, with another number of land classes."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maia_cloudmask.science.recipes import PUBLISHED
from maia_cloudmask.stages import masks, pixels, surface, thresholds

Settings = Mapping[str, Any]


def count(
    counts: Path,
    scenes: Path,
    doy_bin: int,
    typing: Settings,
    min_samples: int,
    mask: Settings,
    holdout: Settings,
    **classifying: Any,
) -> None:
    """Only the counts are kept: each trial's pixels are as large as the real ones."""
    with tempfile.TemporaryDirectory(prefix=".trial-", dir=counts.parent) as scratch:
        maps, table, trained = (Path(scratch, name) for name in ("maps", "pixels", "thresholds"))
        surface.classify(surface=maps, doy_bin=doy_bin, **classifying)
        pixels.partition(scenes, table, typing, maps)
        thresholds.derive(table, trained, doy_bin, PUBLISHED.as_dict(), min_samples, holdout)
        inputs: Settings = {"typing": typing, "scenes": scenes, "surface": maps}
        masks.count(counts, PUBLISHED.name, mask, holdout, trained, **inputs)
