"""What a whole run will take, from measurements such as those in docs/performance.md."""

import math
from dataclasses import dataclass

from maia_cloudmask.core.seasons import DOY_BINS
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.planning.plan import Plan

GRANULE_GB = 0.2  # to transfer
GB_AN_HOUR = 180  # 50 MB/s
_GRANULES_A_YEAR, _AT_LATITUDE = 10_000 / 18, 35.3  # of Los Angeles
_GRANULE_SECONDS, _JOB_SECONDS, _START_SECONDS = 0.26, 1.0, 20
# For a scene of a million cells.
_SCENE_GB, _PIXEL_GB, _PRODUCT_GB, _HISTORY_GB = 0.011, 0.024, 0.035, 0.05
_PIXEL_SECONDS, _METHOD_SECONDS = 0.35, 0.8
# Whatever a scene's size, since each of its images is a dataset with a header and an index.
_SCENE_HEADERS_GB, _PRODUCT_HEADERS_GB = 7e-5, 1.2e-4
_REPORT_GB = 0.002


@dataclass(frozen=True)
class Estimate:
    gigabytes: float
    seconds: float  # of one core
    upper_bound: bool  # whether the scenes' size is unknown, and taken for a whole granule's


def estimate(plan: Plan, area: AreaPlan) -> Estimate:
    scenes, methods = len(area.inputs.scenes), len(plan.methods)
    known = _megapixels_of_scene_files(area) if area.area.native else 0
    megapixels = known or area.scene_megapixels
    thermal = plan.needs_thermal or area.index.from_links
    tabled = 0 if area.masks_only else scenes * megapixels
    gigabytes = _gigabytes(area, scenes, len(area.bins), megapixels, thermal, _products(area))
    seconds = (
        area.inputs.new * _GRANULE_SECONDS
        + tabled * _PIXEL_SECONDS
        + methods * scenes * megapixels * _METHOD_SECONDS
        + len(area.bins) * (3 + 3 * methods) * _JOB_SECONDS
        + _START_SECONDS
    )
    return Estimate(gigabytes, seconds, area.area.native and not known)


def daylit_granules(latitude: float, years: int) -> int:
    """The same orbits cross every circle of latitude, so a shorter one is seen more often."""
    crowding = math.cos(math.radians(_AT_LATITUDE)) / math.cos(math.radians(latitude))
    return round(_GRANULES_A_YEAR * years * crowding)


def gigabytes_from_lists(area: AreaPlan, scenes: int) -> float:
    """Before there is a list, for scenes that are spread over the year."""
    products = scenes if area.settings.products == "all" else 0
    bins = min(scenes, DOY_BINS)
    return _gigabytes(area, scenes, bins, area.scene_megapixels, thermal=True, products=products)


def _gigabytes(
    area: AreaPlan, scenes: int, bins: int, megapixels: float, thermal: bool, products: int
) -> float:
    methods = list(map(area.settings.method, area.settings.methods))
    histories = sum(bool(method.learner and method.learner.history) for method in methods)
    return (
        scenes * (megapixels * _SCENE_GB * (2 if thermal else 1) + _SCENE_HEADERS_GB)
        + (0 if area.masks_only else scenes * megapixels * _PIXEL_GB)
        + histories * bins * megapixels * _HISTORY_GB
        + len(methods) * products * (megapixels * _PRODUCT_GB + _PRODUCT_HEADERS_GB)
        + _REPORT_GB
    )


def _megapixels_of_scene_files(area: AreaPlan) -> float:
    """The mean over the scenes whose size is known, or 0."""
    files = area.inputs.scene_files.values()
    sizes = [file.pixels for file in files for _ in file.scenes if file.pixels]
    return sum(sizes) / len(sizes) / 1e6 if sizes else 0


def _products(area: AreaPlan) -> int:
    """Of each method."""
    settings, scenes = area.settings, area.inputs.scenes
    if settings.products == "none":
        return 0
    if settings.products == "all" or settings.holdout.row_blocks:
        return len(scenes)
    return sum(map(settings.holdout.covers_scene, scenes))
