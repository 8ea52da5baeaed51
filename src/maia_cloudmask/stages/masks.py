"""Masks: one method on every scene of a DOY bin, counted against MOD35."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maia_cloudmask.formats.counts import Counts, write_counts
from maia_cloudmask.science.gaps import explain_gaps
from maia_cloudmask.science.holdout import Holdout
from maia_cloudmask.science.seasons import batch_of
from maia_cloudmask.science.tally import Tally
from maia_cloudmask.stages.methods import Method
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.stages.stale_products import discard_products

Settings = Mapping[str, Any]
log = logging.getLogger(__name__)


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
    gaps = []
    for scene in batches:
        verdict = mask(scene)
        tally.count(scene, verdict, settings, mask.night)
        assert scene.mod35 is not None
        labelled = scene.mod35.determined if mask.night else scene.mod35.day
        if why := explain_gaps(scene, verdict, method, labelled):
            gaps.append(f"In {scene.name}, {why}")
            log.info("%s", gaps[-1])
    if gaps:
        others = f" The job's log names {len(gaps) - 1} more such scenes." * (len(gaps) > 1)
        log.warning("Warning: %s lacks input. %s%s", method, gaps[0], others)
    provenance = mask.provenance_of(batches.provenance).extended(holdout=holdout)
    write_counts(counts, Counts(tally.arrays, tally.scenes, provenance))
