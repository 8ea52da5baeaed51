"""Scene names and the 46 eight-day bins of the year (thesis Table 3)."""

from collections.abc import Iterable
from datetime import date, timedelta

DOY_BINS = 46
DAYS_PER_BIN = 8
SEASONS = ("DJF", "MAM", "JJA", "SON")


def doy_bin(day_of_year: int) -> int:
    """Days 1 to 8 are bin 0, and days 361 to 366 are bin 45."""
    return (day_of_year - 1) // DAYS_PER_BIN


def first_day(bin_index: int) -> int:
    return bin_index * DAYS_PER_BIN + 1


def describe_bin(bin_index: int) -> str:
    first = first_day(bin_index)
    return f"DOY bin {bin_index} (days {first} to {min(first + DAYS_PER_BIN - 1, 366)})"


def bins_apart(first: int, second: int) -> int:
    """Distance between two DOY bins, the short way round the year."""
    return min((first - second) % DOY_BINS, (second - first) % DOY_BINS)


def bins_around(bins: Iterable[int], middle: int) -> list[int]:
    """The seven on which a thin DOY bin may draw, nearest first. It is itself among them."""
    return sorted(bins, key=lambda each: (bins_apart(each, middle), each))[:7]


def in_runs(numbers: Iterable[int]) -> str:
    """Such as "0-3, 45"."""
    held = set(numbers)
    starts, ends = (sorted(n for n in held if n + step not in held) for step in (-1, 1))
    return ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True))


def scene_year(scene: str) -> int:
    """Scenes are named YYYYDDD.HHMM."""
    return int(scene[:4])


def scene_day(scene: str) -> int:
    return int(scene[4:7])


def batch_of(scene: str) -> str:
    """One ingest job takes one year's DOY bin, named like 2007_00."""
    return f"{scene_year(scene)}_{doy_bin(scene_day(scene)):02d}"


def scene_date(scene: str) -> date:
    return date(scene_year(scene), 1, 1) + timedelta(days=scene_day(scene) - 1)


def scene_season(scene: str) -> int:
    """Index into SEASONS."""
    return scene_date(scene).month % 12 // 3


def scene_seed(scene: str) -> int:
    """Seeding by scene keeps a scene's random sample whatever other scenes come and go."""
    return int(scene.replace(".", ""))
