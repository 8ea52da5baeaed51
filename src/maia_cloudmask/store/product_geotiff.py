"""A scene's mask as a GeoTIFF."""

from pathlib import Path

from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.errors import InputError
from maia_cloudmask.store.geotiff import placement, write_geotiff
from maia_cloudmask.store.product import verdict_variables
from maia_cloudmask.store.provenance import Provenance


def write_product_geotiff(
    path: Path, scene: Scene, verdict: Verdict, provenance: Provenance
) -> None:
    like = placement(scene.grid.projected) if scene.grid and scene.grid.projected else None
    if like is None:
        raise InputError(
            f"{scene.name} is not on an even map grid, which a GeoTIFF needs. "
            "Give a target area with --area, or write netCDF."
        )
    title = f"Cloud mask of {'simulated ' * scene.simulated}scene {scene.name}"
    attributes = {"title": title, "scene": scene.name, **verdict.statistics}
    write_geotiff(
        path, verdict_variables(verdict), like, provenance.attributes("product") | attributes
    )
