"""Simulated input, for a run with `granules: []`."""

from collections.abc import Sequence
from pathlib import Path

from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import KERNEL_YEARS, overpasses
from maia_cloudmask.simulate.tiles import simulate_tiles


def granules(
    folder: Path, batch: str, centre: Sequence[float], size_km: Sequence[int], platform: str
) -> None:
    year, doy_bin = map(int, batch.split("_"))
    for overpass in overpasses(year, doy_bin, centre[1], platform):
        simulate_granule(folder, overpass, centre, size_km, platform)


def kernels(folder: Path, doy_bin: int, centre: Sequence[float], size_km: Sequence[int]) -> None:
    for year in KERNEL_YEARS:
        simulate_tiles(folder, year, doy_bin, centre, size_km)
