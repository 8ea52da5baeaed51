"""The forward pass on a scene."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from maia_cloudmask.containers.hdf5 import read_provenance
from maia_cloudmask.core.layers import Layers
from maia_cloudmask.core.mask import Distances, Thresholds, cloud_mask, distance_to_threshold
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.seasons import doy_bin, first_day
from maia_cloudmask.core.typed.sections import MaskSettings
from maia_cloudmask.methods.method import Masker
from maia_cloudmask.methods.thresholds.file import read_thresholds


def threshold_masker(file: Path, mask: MaskSettings) -> Masker:
    tables = cache(lambda index: read_thresholds(file, first_day(index)))
    restored = read_provenance(file).settings.get("restored_swir") is True

    def verdict(scene: Scene) -> Verdict:
        seen = _with_restored_swir(scene) if restored else scene
        return threshold_verdict(seen, tables(doy_bin(scene.day_of_year)), mask)

    return verdict


def _with_restored_swir(scene: Scene) -> Scene:
    """For tables in which NDSI may be snow's only test, which dead rows would leave untested."""
    if scene.swir_dead is None or not scene.snow.any():
        return scene
    swir = scene.restored_swir
    status = {**scene.brf.status, "swir": scene.brf.status["swir"] * np.isnan(swir)}
    return replace(scene, brf=Layers({**scene.brf, "swir": swir}, status))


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
