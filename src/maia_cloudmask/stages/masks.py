"""Masks: one method on every scene of a DOY bin, counted against the label."""

import hashlib
import logging
import math
from pathlib import Path

import numpy as np

from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.seasons import batch_of
from maia_cloudmask.core.typed.sections import Holdout, Native
from maia_cloudmask.masking.gaps import explain_gaps
from maia_cloudmask.masking.loaded_method import LoadedMethod
from maia_cloudmask.masking.shared_grid import Place
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.sensors.scene_file.form import PLATFORM
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.stages.stale_products import discard_products
from maia_cloudmask.store.grid_file import MAX_CELLS
from maia_cloudmask.verification.counts import Counts, write_counts
from maia_cloudmask.verification.cover_counter import CoverCounter
from maia_cloudmask.verification.tally import Tally

log = logging.getLogger(__name__)


def count(
    batches: Batches,
    counts: Path,
    method: Choice,
    holdout: Holdout,
    trained: Path | None = None,
    folder: Path | None = None,
) -> None:
    """What outdates the counts outdates the products in the area's `folder`."""
    if folder is not None:
        discard_products(folder, method.name, lambda scene: batch_of(scene).endswith(counts.stem))
    mask = LoadedMethod(method, trained)
    night = method.method.night
    gaps = []
    tally = Tally(holdout, gridded=not isinstance(batches.typing.area, Native))
    cover = CoverCounter()
    for scene in batches.read():
        verdict = mask(scene)
        tally.count(scene, verdict, method.mask, night)
        cover.count(scene, verdict.cloud_mask, _grid_name(scene, batches), _doubts(verdict, mask))
        labelled = scene.label.known if night else scene.label.day
        among = labelled if scene.label.known.any() else None
        if why := explain_gaps(scene, verdict, mask.method, among):
            gaps.append(f"{scene.name}, {why}")
            log.info("In %s", gaps[-1])
    if gaps:
        others = f" The job's log names {len(gaps) - 1} more such scenes." if len(gaps) > 1 else ""
        log.warning("Warning: With %s, in %s%s", method.name, gaps[0], others)
    provenance = mask.provenance_of(batches.provenance).extended(holdout=holdout)
    write_counts(counts, Counts(tally.arrays, tally.scenes, provenance, cover.covers), cover.maps)


def _grid_name(scene: Scene, batches: Batches) -> str:
    """The same for scenes that lie alike, and empty for a swath."""
    if not isinstance(batches.typing.area, Native):
        return "area"
    record = next((r for r in batches.manifest.records if r.scene == scene.name), None)
    if record is None or record.platform != PLATFORM or math.prod(scene.shape) > MAX_CELLS:
        return ""
    place = Place.of(scene.shape, scene.grid, record.files["radiance"])
    return hashlib.sha256(repr(place).encode()).hexdigest()[:16]


def _doubts(verdict: Verdict, mask: LoadedMethod) -> dict[str, tuple[int, int]]:
    return {
        name: (int(np.count_nonzero(doubtful & among)), int(np.count_nonzero(among)))
        for name, (doubtful, among) in mask.method.doubtful_pixels(verdict).items()
    }
