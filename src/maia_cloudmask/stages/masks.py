"""Masks: one method on every scene of a DOY bin, counted against MOD35."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.counts import Counts, write_counts
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.science.holdout import Holdout
from maia_cloudmask.science.methods import NIGHT_METHODS
from maia_cloudmask.science.tally import Tally
from maia_cloudmask.stages.methods import load_method
from maia_cloudmask.stages.scenes import Batches

Settings = Mapping[str, Any]


def count(
    counts: Path,
    method: str,
    settings: Settings,
    holdout: Settings,
    typing: Settings,
    scenes: Sequence[Path],
    surface: Path | None = None,
    thermal: Sequence[Path] = (),
    night: Sequence[Path] = (),
    trained: Path | None = None,
) -> None:
    batches = Batches(typing, scenes, surface, thermal, night)
    mask = load_method(method, settings, trained)
    tally = Tally(Holdout(**holdout), gridded="native" not in typing["area"])
    for scene in batches:
        tally.count(scene, mask(scene), settings, night=method in NIGHT_METHODS)
    provenance = mask_provenance(batches, method, settings, trained).extended(holdout=holdout)
    write_counts(counts, Counts(tally.arrays, tally.scenes, provenance))


def mask_provenance(
    batches: Batches, method: str, settings: Settings, trained: Path | None
) -> Provenance:
    learned_from = hdf5.read_provenance(trained) if trained else Provenance()
    return learned_from.merged(batches.provenance).extended(method=method, mask=settings)
