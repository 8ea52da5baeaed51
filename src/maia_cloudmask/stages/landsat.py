"""HyCMA on a Landsat scene, and the scene's browse picture."""

from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path

import numpy as np

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.images import is_geotiff
from maia_cloudmask.formats.landsat import LandsatScene, read_rows, write_geotiff
from maia_cloudmask.formats.netcdf import write_netcdf
from maia_cloudmask.formats.product import verdict_variables
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.science.hycma import PassOne, has_vswir, pass_one
from maia_cloudmask.science.hycma_constants import HycmaConstants
from maia_cloudmask.science.hycma_scene import cirrus_mask, finish
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.scene import Verdict
from maia_cloudmask.science.visual_assessment import stretched


def mask_scene(scene: LandsatScene, elevation: Path | float, constants: HycmaConstants) -> Verdict:
    """Pass one takes a strip at a time, so that only its classes and BT11 are ever whole."""
    classes, cirrus = np.empty((2, *scene.shape), np.uint8)
    bt11, vswir_pixels, has_height = np.empty(scene.shape, np.float32), 0, False
    with scene.resampled(elevation) if isinstance(elevation, Path) else nullcontext() as model:
        for rows, bands in scene.strips():
            height = elevation if isinstance(elevation, float | int) else read_rows(model, rows)
            has_height |= bool(np.isfinite(height).any())
            bt11[rows], absent = bands["bt11"], np.full_like(bands["bt11"], np.nan)
            classes[rows] = pass_one(bands, bt11[rows], height, constants)
            seen = has_vswir(bands, constants) & (classes[rows] != PassOne.NO_DATA)
            vswir_pixels += int(np.count_nonzero(seen))
            split_window, brf = bt11[rows] - bands.get("bt12", absent), bands.get("cirrus", absent)
            cirrus[rows] = cirrus_mask(bt11[rows], split_window, brf, 0.0, constants)
    if not has_height:
        raise InputError(f"The elevation, {elevation}, has no value anywhere in the scene.")
    return finish(classes, bt11, vswir_pixels, cirrus, constants)


def write_mask(
    path: Path,
    name: str,
    scene: LandsatScene,
    verdict: Verdict,
    elevation: Path | float,
    constants: HycmaConstants,
) -> None:
    settings = {"method": "hycma", "hycma": asdict(constants), "elevation": str(elevation)}
    provenance, variables = Provenance(settings), verdict_variables(verdict)
    attributes = {"title": f"Cloud mask of {name}", "scene": name, **verdict.statistics}
    if is_geotiff(path):
        write_geotiff(path, variables, scene.raster, provenance.attributes("product") | attributes)
    else:
        write_netcdf(path, variables, scene.position, attributes, provenance)


def browse(scene: LandsatScene, step: int) -> Array:
    """ATBD 6.1: SWIR, NIR and red as red, green and blue, from every `step`-th pixel."""
    strips = [
        [bands[name][-rows.start % step :: step, ::step].copy() for name in ("swir", "nir", "red")]
        for rows, bands in scene.strips()
    ]
    return np.dstack([stretched(np.vstack(band)) for band in zip(*strips, strict=True)])
