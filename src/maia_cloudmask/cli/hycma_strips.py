"""HyCMA on a Landsat scene, and the scene's browse picture."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np

from maia_cloudmask.containers.geotiff import open_raster, resampled, write_geotiff
from maia_cloudmask.containers.images import is_geotiff
from maia_cloudmask.containers.netcdf import write_netcdf
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Verdict
from maia_cloudmask.core.scene_time import scene_time
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.hycma.constants import HycmaConstants
from maia_cloudmask.methods.hycma.passes import SOLAR_BANDS, PassOne, pass_one
from maia_cloudmask.methods.hycma.verdict import cirrus_mask, finish
from maia_cloudmask.sensors.landsat.bands import QUALITY, LandsatScene
from maia_cloudmask.sensors.scene_file.header import scene_name
from maia_cloudmask.store.product import verdict_variables
from maia_cloudmask.verification.scores import percent
from maia_cloudmask.verification.visual_assessment import stretched

HYCMA_BANDS = (*SOLAR_BANDS, "bt11")
HYCMA_EXTRAS = ("bt11_high_gain", "cirrus", "bt12")
BROWSE_BANDS = ("swir", "nir", "red")
_LOWEST_METRES, _HIGHEST_METRES = -500, 9000


def mask_scene(
    scene: LandsatScene, elevation: Path | float, constants: HycmaConstants
) -> tuple[Verdict, list[str]]:
    """The verdict, and notes on the inputs. Pass one takes a strip at a time, to save memory."""
    classes, cirrus = np.empty((2, *scene.shape), np.uint8)
    bt11, bad = np.empty(scene.shape, np.float32), np.empty(scene.shape, bool)
    unusable: Counter[str] = Counter()
    imaged, without_height, has_height = 0, 0, False
    with _heights(elevation, scene) as heights:
        for strip in scene.strips():
            rows, bands, height = strip.rows, strip.values, heights(strip.rows)
            bt11[rows], absent = bands["bt11"], np.full_like(bands["bt11"], np.nan)
            classes[rows] = pass_one(bands, bt11[rows], height, constants, strip.saturated)
            split_window, brf = bt11[rows] - bands.get("bt12", absent), bands.get("cirrus", absent)
            cirrus[rows] = cirrus_mask(bt11[rows], split_window, brf, 0.0, constants)
            bad[rows] = np.any([strip.bad[name] for name in HYCMA_BANDS], axis=0)
            for name in strip.fill.keys() & {*HYCMA_BANDS, QUALITY}:
                unusable[name] += _count(strip.fill[name] | strip.bad.get(name, False))
            imaged += _count(~np.all([strip.fill[name] for name in HYCMA_BANDS], axis=0))
            has_height |= bool(np.isfinite(height).any())
            without_height += _count(np.isnan(height) & (classes[rows] != PassOne.NO_DATA))
    if not has_height:
        raise InputError(f"The elevation, {elevation}, has no value anywhere in the scene.")
    notes, classified = [], _count(classes != PassOne.NO_DATA)
    if classified < max(imaged / 2, classes.size / 10):
        notes.append(_why_so_few(scene, unusable))
    if without_height:
        notes.append(
            f"{elevation} has no possible height for {without_height:,} of the classified "
            f"pixels, which count as sea level."
        )
    return finish(classes, bt11, cirrus, constants, bad=bad), notes


def write_mask(
    path: Path,
    name: str,
    scene: LandsatScene,
    verdict: Verdict,
    elevation: Path | float,
    constants: HycmaConstants,
) -> None:
    settings = {"method": "hycma", "hycma": constants, "elevation": str(elevation)}
    provenance, variables = Provenance(settings), verdict_variables(verdict)
    attributes = {"title": f"Cloud mask of {name}", "scene": name, **verdict.statistics}
    if is_geotiff(path):
        write_geotiff(
            path, variables, scene.grid.dataset, provenance.attributes("product") | attributes
        )
    else:
        write_netcdf(path, variables, scene.position, attributes, provenance, _time(scene))


def browse(scene: LandsatScene, step: int) -> Array:
    """ATBD 6.1: SWIR, NIR and red as red, green and blue, from every `step`-th pixel."""
    strips = [
        [each.values[name][-each.rows.start % step :: step, ::step].copy() for name in BROWSE_BANDS]
        for each in scene.strips()
    ]
    return np.dstack([stretched(np.vstack(band)) for band in zip(*strips, strict=True)])


@contextmanager
def _heights(
    elevation: Path | float, scene: LandsatScene
) -> Iterator[Callable[[slice], Array | float]]:
    """Metres for some rows; NaN for fill, whether or not the file declares it."""
    if not isinstance(elevation, Path):
        if not _LOWEST_METRES <= elevation <= _HIGHEST_METRES:
            raise InputError(
                f"The elevation must be from {_LOWEST_METRES} to {_HIGHEST_METRES} metres, "
                f"not {elevation:g}."
            )
        yield lambda _: elevation
        return
    with open_raster(elevation) as raster, resampled(raster, scene.grid) as model:

        def possible(rows: slice) -> Array:
            metres = model.rows(rows)
            sound = (metres >= _LOWEST_METRES) & (metres <= _HIGHEST_METRES)
            return np.where(sound, metres, np.nan)

        yield possible


def _time(scene: LandsatScene) -> datetime | None:
    """To the minute, as `mcm mask` gives it. HyCMA itself needs none."""
    try:
        return scene_time(scene_name(scene.metadata.time, scene.metadata.path))
    except InputError:
        return None


def _why_so_few(scene: LandsatScene, unusable: Counter[str]) -> str:
    pixels, worst = scene.shape[0] * scene.shape[1], max(unusable.values())
    causes = (
        f"{percent(count, pixels):.0f} % of {scene.rasters[name].name}"
        for name, count in sorted(unusable.items())
        if count > 0.8 * worst
    )
    return f"Few pixels could be classified. Fill or impossible values make up {', '.join(causes)}."


def _count(where: Array) -> int:
    return int(np.count_nonzero(where))
