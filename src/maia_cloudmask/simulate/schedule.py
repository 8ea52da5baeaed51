"""Which overpasses the simulated archive holds. The plan reads this before any exists."""

import random
from typing import NamedTuple

from maia_cloudmask.core.seasons import first_day
from maia_cloudmask.sensors.modis.names import ROLES, product_name

DOY_BINS = (1, 21)  # snow in one hemisphere and glint in the other, then the reverse
KERNEL_YEARS = range(2014, 2020)
_GRANULE_YEARS = range(2017, 2020)
_TRACK_OFFSETS_KM = (-700, -200, 300, 950)
_LOCAL_SOLAR_HOUR = {"terra": 10.8, "aqua": 13.3}
_KM_PER_DEGREE = 90


class Overpass(NamedTuple):
    scene: str
    track_offset_km: float  # how far east of the area's centre the ground track passes


def granule_years(first: int, last: int) -> list[int]:
    usual = [year for year in _GRANULE_YEARS if first <= year <= last]
    return usual or list(range(max(first, last - 2), last + 1))


def overpasses(year: int, doy_bin: int, longitude: float, platform: str) -> list[Overpass]:
    jitter = random.Random(year * 100 + doy_bin)
    passes = []
    for index, usual_offset in enumerate(_TRACK_OFFSETS_KM):
        offset = usual_offset + round(120 * jitter.random() - 60)
        hour = (_LOCAL_SOLAR_HOUR[platform] - (longitude + offset / _KM_PER_DEGREE) / 15) % 24
        hours, minutes = divmod(int(hour * 12) * 5, 60)
        day = first_day(doy_bin) + 2 * index
        passes.append(Overpass(f"{year}{day:03d}.{hours:02d}{minutes:02d}", offset))
    return passes


def file_names(scene: str, platform: str) -> dict[str, str]:
    return {
        role: f"{product_name(role, platform)}.A{scene}.061.{scene[:7]}235959.hdf" for role in ROLES
    }
