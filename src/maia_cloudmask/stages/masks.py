"""Masks: one method on every scene of a DOY bin, counted against MOD35."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maia_cloudmask.formats.counts import Counts, write_counts
from maia_cloudmask.science.holdout import Holdout
from maia_cloudmask.science.seasons import batch_of
from maia_cloudmask.science.tally import Tally
from maia_cloudmask.stages.methods import Method
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.stages.stale_products import discard_products

Settings = Mapping[str, Any]


def count(
    counts: Path,
    method: str,
    settings: Settings,
    holdout: Settings,
    trained: Path | None = None,
    folder: str | None = None,
    **inputs: Any,
) -> None:
    """`inputs` are those of `Batches`. What outdates counts outdates the products in `folder`."""
    if folder is not None:
        discard_products(Path(folder), method, lambda scene: batch_of(scene).endswith(counts.stem))
    batches, mask = Batches(**inputs), Method(method, settings, trained)
    tally = Tally(Holdout(**holdout), gridded="native" not in batches.typing["area"])
    for scene in batches:
        tally.count(scene, mask(scene), settings, mask.night)
    provenance = mask.provenance_of(batches.provenance).extended(holdout=holdout)
    write_counts(counts, Counts(tally.arrays, tally.scenes, provenance))
