"""What a run from lists will fetch and keep, from the projection in docs/performance.md."""

import math

from maia_cloudmask.planning.plan import AreaPlan

GRANULE_GB = 0.2
GB_AN_HOUR = 180  # 50 MB/s
_GRANULES_A_YEAR, _AT_LATITUDE = 10_000 / 18, 35.3  # of Los Angeles
_SCENE_GB, _PIXEL_GB, _PRODUCT_GB = 0.022, 0.024, 0.012  # of a million cells, with thermal bands


def daylit_granules(latitude: float, years: int) -> int:
    """The same orbits cross every circle of latitude, so a shorter one is seen more often."""
    crowding = math.cos(math.radians(_AT_LATITUDE)) / math.cos(math.radians(latitude))
    return round(_GRANULES_A_YEAR * years * crowding)


def kept_gigabytes(area: AreaPlan, scenes: int) -> float:
    products = len(area.settings.methods) if area.settings.products == "all" else 0
    pixels = 0 if area.masks_only else _PIXEL_GB
    return scenes * area.scene_megapixels * (_SCENE_GB + pixels + products * _PRODUCT_GB)
