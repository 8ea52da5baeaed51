"""A scene's mask as a GeoTIFF."""

from pathlib import Path

from maia_cloudmask.containers.dimensions import Attributes
from maia_cloudmask.containers.geotiff import placement, write_geotiff
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.errors import InputError
from maia_cloudmask.store.product import verdict_variables


def write_product_geotiff(
    path: Path, scene: Scene, verdict: Verdict, provenance: Provenance
) -> None:
    variables, grid = verdict_variables(verdict), scene.grid
    like = placement(grid) if grid else None
    if grid and like is None:  # latitude may run along the rows
        like = placement(Grid(grid.latitude.T, grid.longitude.T))
        variables = {name: each._replace(values=each.values.T) for name, each in variables.items()}
    if like is None:
        raise InputError(
            f"{scene.name} is not on an even map grid, which a GeoTIFF needs. "
            "Give a target area with --area, or write netCDF."
        )
    kind = "simulated scene" if scene.simulated else "scene"
    title = f"Cloud mask of {kind} {scene.name}"
    attributes: Attributes = {"title": title, "scene": scene.name, **verdict.statistics}
    write_geotiff(path, variables, like, {**provenance.attributes("product"), **attributes})
