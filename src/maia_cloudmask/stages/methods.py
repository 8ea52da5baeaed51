"""Every method as one function from a scene to a verdict, for the workflow and `mcm mask` alike."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from maia_cloudmask.formats.thresholds import read_thresholds
from maia_cloudmask.science.mask import DTT_LIMIT, cloud_mask, distance_to_threshold
from maia_cloudmask.science.scene import Scene, Verdict
from maia_cloudmask.science.seasons import doy_bin, first_day

Method = Callable[[Scene], Verdict]


def load_method(method: str, settings: Mapping[str, Any], trained: Path | None) -> Method:
    """`trained` is the file of thresholds or the model, for the methods that have one."""
    assert trained is not None
    return _threshold_method(trained, settings)


def _threshold_method(path: Path, settings: Mapping[str, Any]) -> Method:
    tables = cache(lambda index: read_thresholds(path, first_day(index)))

    def mask(scene: Scene) -> Verdict:
        dtt = distance_to_threshold(
            scene.observables,
            scene.types,
            tables(doy_bin(scene.day_of_year)),
            height=scene.height,
            switched_off=settings["switch_off"],
            limits=settings.get("dtt_limits", (-DTT_LIMIT, DTT_LIMIT)),
        )
        return Verdict(cloud_mask(dtt, settings["activation"], settings["min_tests"]), dtt)

    return mask
