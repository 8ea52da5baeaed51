"""How a DOY bin's masks agree with the label, as small counts."""

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.scene_types import GEOMETRY_BINS
from maia_cloudmask.core.seasons import SEASONS, scene_season
from maia_cloudmask.core.typed.sections import Holdout, MaskSettings
from maia_cloudmask.verification import confusion
from maia_cloudmask.verification.scores import SPLITS

PERIODS = ("day", "night")
BIT_SURFACES = ("water", "coast", "desert", "land", "snow")


class Tally:
    """`arrays` add up over DOY bins. Each is named `<split>/<what>`, and absent until it counts.

    types: (scene types, outcomes), by day. night: (scene IDs, outcomes).
    cells_<season>: (agreed, classified and labelled, rows, columns).
    tests, sweep: see `confusion`.
    Apart from the splits, bits/<bit>: (PERIODS, BIT_SURFACES, outcomes) where NASA ran a test.
    """

    def __init__(self, holdout: Holdout, gridded: bool) -> None:
        self.arrays: dict[str, Array] = {}
        self.scenes: list[dict[str, float | str]] = []
        self._holdout = holdout
        self._gridded = gridded

    def add(self, name: str, counts: Array) -> None:
        if name in self.arrays:
            self.arrays[name] += counts
        else:
            self.arrays[name] = counts.astype(np.int32 if "/cells_" in name else np.int64)

    def count(self, scene: Scene, verdict: Verdict, mask: MaskSettings, night: bool) -> None:
        cloudy, scene_ids = scene.label.cloudy, scene.types.land_classes + 4
        outcome = confusion.outcomes(verdict.cloud_mask, cloudy)
        held_out = self._holdout.covers(scene.name, np.arange(scene.shape[0]))[:, None]
        if verdict.bits:
            self._count_bits(scene, verdict)
        for split, rows in zip(SPLITS, (~held_out, held_out), strict=True):
            dark = scene.label.night & (scene.types.scene_id >= 0) & rows
            if night and dark.any():
                by_id = confusion.count_by(scene.types.scene_id[dark], outcome[dark], scene_ids)
                self.add(f"{split}/night", by_id)
            day = scene.labelled_day & rows
            if not day.any():
                continue
            types = confusion.count_by(
                scene.types.index[day], outcome[day], GEOMETRY_BINS * scene_ids
            )
            self.add(f"{split}/types", types)
            counts = confusion.named(np.einsum("to->o", types))  # quicker than sum(axis=0)
            self.scenes.append(
                {"scene": scene.name, "split": split, **counts, **verdict.statistics}
            )
            classified = day & (verdict.cloud_mask <= Mask.CLEAR)
            if self._gridded:
                agreed = day & ((outcome == confusion.TP) | (outcome == confusion.TN))
                season = SEASONS[scene_season(scene.name)]
                self.add(f"{split}/cells_{season}", np.stack([agreed, classified, day]))
            if verdict.dtt is not None:
                tests = confusion.count_tests(verdict.dtt, mask.activation, cloudy, day)
                self.add(f"{split}/tests", tests)
                bins = confusion.sweep_bins(verdict.dtt, mask.min_tests)[classified]
                self.add(f"{split}/sweep", confusion.count_sweep(bins, cloudy[classified]))

    def _count_bits(self, scene: Scene, verdict: Verdict) -> None:
        surface = np.where(scene.snow, BIT_SURFACES.index("snow"), scene.flags)
        group = scene.label.night * len(BIT_SURFACES) + surface
        for bit, ours in verdict.bits.items():
            theirs = scene.nasa_bit(bit)
            ran = (theirs <= Mask.CLEAR) & scene.label.known
            outcome = confusion.outcomes(ours[ran], theirs[ran] == Mask.CLOUDY)
            counts = confusion.count_by(group[ran], outcome, len(PERIODS) * len(BIT_SURFACES))
            self.add(f"bits/{bit}", counts.reshape(len(PERIODS), len(BIT_SURFACES), -1))
