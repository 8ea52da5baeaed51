"""Products are written a DOY bin at a time, unknown to Snakemake, so we remove stale ones."""

from collections.abc import Callable
from pathlib import Path

from maia_cloudmask.core.seasons import doy_bin, scene_day


def discard_products(area: Path, method: str, stale: Callable[[str], bool]) -> None:
    """Of one method, or with * of all. Their bin's index goes too, so that it is made again."""
    for product in area.glob(f"products/{method}/{'[0-9]' * 7}.{'[0-9]' * 4}.nc"):
        if stale(product.stem):
            index = f"{doy_bin(scene_day(product.stem)):02d}.json"
            (area / "cache" / "products" / product.parent.name / index).unlink(missing_ok=True)
            product.unlink(missing_ok=True)
