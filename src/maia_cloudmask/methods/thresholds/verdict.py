"""The forward pass on a scene."""

from functools import cache
from pathlib import Path

from maia_cloudmask.core.mask import Distances, Thresholds, cloud_mask, distance_to_threshold
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.seasons import doy_bin, first_day
from maia_cloudmask.core.settings import MaskSettings
from maia_cloudmask.methods.method import Masker
from maia_cloudmask.methods.thresholds.file import read_thresholds


def threshold_masker(file: Path, mask: MaskSettings) -> Masker:
    tables = cache(lambda index: read_thresholds(file, first_day(index)))
    return lambda scene: threshold_verdict(scene, tables(doy_bin(scene.day_of_year)), mask)


def threshold_verdict(scene: Scene, thresholds: Thresholds, mask: MaskSettings) -> Verdict:
    dtt = threshold_distances(scene, thresholds, mask)
    return Verdict(cloud_mask(dtt, mask.activation, mask.min_tests), dtt)


def threshold_distances(scene: Scene, thresholds: Thresholds, mask: MaskSettings) -> Distances:
    return distance_to_threshold(
        scene.observables,
        scene.types,
        thresholds,
        height=scene.height,
        switched_off=mask.switch_off,
        limits=mask.limits(),
    )
