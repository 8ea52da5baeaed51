"""The published method on one DOY bin, with another number of land classes."""

import tempfile
from pathlib import Path

from maia_cloudmask.core.recipes import PUBLISHED
from maia_cloudmask.core.typed.sections import Holdout, MaskSettings, SceneTyping
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.stages import masks, pixels, surface, thresholds
from maia_cloudmask.stages.scenes import Batches


def count(
    counts: Path,
    scenes: Path,
    ground: surface.Ground,
    typing: SceneTyping,
    min_samples: int,
    mask: MaskSettings,
    holdout: Holdout,
) -> None:
    """Only the counts are kept: each trial's pixels are as large as the real ones."""
    with tempfile.TemporaryDirectory(prefix=".trial-", dir=counts.parent) as scratch:
        maps, table, trained = (Path(scratch, name) for name in ("maps", "pixels", "thresholds"))
        surface.classify(ground, maps)
        batches = Batches(typing, scenes, maps)
        pixels.partition(batches, table)
        thresholds.derive(table, trained, ground.doy_bin, PUBLISHED, min_samples, holdout)
        masks.count(batches, counts, Choice(name=PUBLISHED.name, mask=mask), holdout, trained)
