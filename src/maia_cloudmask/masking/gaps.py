"""Which input is to blame when little of a scene can be classified."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.layers import Array, Status
from maia_cloudmask.core.limits import ANGLES
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.reflectance import MIN_COS_SOLAR_ZENITH
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.methods.method import Method

_MUCH = 0.5  # of the pixels
_WORTH_NAMING = 0.1  # of the unclassified ones
_WINDOW = "band 31 (11 um)"
_UNUSABLE = "fill, impossible or of poor quality"


def explain_gaps(
    scene: Scene, verdict: Verdict, method: Method[Any], among: Array | None = None
) -> str | None:
    """A sentence, if most pixels are unclassified or were classified without one of their bands.

    `among` is the pixels that count: by default, all that the swath covers.
    """
    among = _covered(scene) if among is None else among
    left = among & (verdict.cloud_mask > Mask.CLEAR)
    total, lost = np.count_nonzero(among), np.count_nonzero(left)
    if lost <= _MUCH * total:
        by_day = among & ~left & (scene.geometry.solar_zenith <= NIGHT_ZENITH)
        present = {n: b for n, b in _bands(scene, method).items() if not _is_absent(scene, n)}
        bands = _failed(present, by_day, _MUCH * total)
        return f"most pixels were classified without {_listed(bands)}." if bands else None
    causes = []
    for cause, where in _causes(scene, verdict, method, left):
        count = np.count_nonzero(left & where)
        if count >= _WORTH_NAMING * lost:
            causes.append(f"{cause} ({count:,} pixels)")
        left &= ~where
    because = "; ".join(causes) or "no test could run"
    return f"{lost:,} of {total:,} pixels are unclassified: {because}."


def _covered(scene: Scene) -> Array:
    zeniths = np.fmax(scene.geometry.solar_zenith, scene.geometry.view_zenith)
    covered = scene.label.known | np.isfinite(zeniths)
    return np.asarray(covered if scene.label.source and covered.any() else np.ones_like(covered))


def _causes(
    scene: Scene, verdict: Verdict, method: Method[Any], left: Array
) -> Iterator[tuple[str, Array]]:
    """Earlier causes bring on later ones. The caller takes explained pixels out of `left`."""
    geometry = scene.geometry
    for name in ANGLES:
        angle = getattr(geometry, name)
        yield f"the {name.replace('_', ' ')} is missing or impossible", np.isnan(angle)
    if method.learner:
        yield "the sun is too low", geometry.solar_zenith > NIGHT_ZENITH
    elif not method.night:
        yield "the sun is too low", geometry.cos_solar_zenith <= MIN_COS_SOLAR_ZENITH
    if scene.snow_unknown is not None:
        yield "the snow mask is neither 0 nor 1", scene.snow_unknown
    if not method.thermal:
        yield "the surface map or flag is unknown", scene.types.scene_id < 0
    if verdict.dtt is not None:
        statuses = np.stack(list(verdict.dtt.status.values()))
        untested = np.asarray((statuses >= Status.NO_THRESHOLD).all(axis=0))
        yield "the scene type has no threshold, or its tests are switched off", untested
    bands = _bands(scene, method)
    if failed := _failed(bands, left, _WORTH_NAMING * np.count_nonzero(left)):
        absent = [name for name in failed if _is_absent(scene, name)]
        unusable = [name for name in failed if name not in absent]
        said = [f"the scene has no {' and no '.join(absent)}"] if absent else []
        said += [f"no data in {_listed(unusable)}"] if unusable else []
        yield ", and ".join(said), np.isnan(sum(bands[name] for name in failed))
    if method.night:
        yield "the land and water flags are unknown", scene.flags < 0
    if scene.height is not None:
        yield "the terrain height is missing or impossible", np.isnan(scene.height)


def _bands(scene: Scene, method: Method[Any]) -> dict[str, Array]:
    """The images that a method leans on, named as the user's files name them."""
    brf = {**scene.brf, "nir": scene.observables["nir"], "swir": scene.restored_swir}
    names = {name: f"band {number} ({name})" for name, number in scene.band_numbers.items()}
    names |= {name: f"{name} band" for name in scene.absent_bands}
    bands = {names.get(name, name): brf[name] for name in method.bands if name in brf}
    if method.thermal:
        bands[_WINDOW] = scene.temperature("31")
    return bands


def _is_absent(scene: Scene, band: str) -> bool:
    """By its name in `_bands`."""
    if band == _WINDOW:
        return "31" not in scene.temperatures
    return band.removesuffix(" band") in scene.absent_bands


def _failed(bands: dict[str, Array], where: Array, count: float) -> list[str]:
    return [
        name for name, band in bands.items() if np.count_nonzero(np.isnan(band) & where) > count
    ]


def _listed(bands: list[str]) -> str:
    return f"{', '.join(bands)}, whose values are {_UNUSABLE}"
