"""Wrong units give plausible masks, so the values must bear out the attributes."""

import math
from collections.abc import Mapping

import numpy as np

from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.scene_file.form import ANGLE_NAMES, BANDS, TEMPERATURES

_DARKEST, _BRIGHTEST = 0.01, 2.0  # medians: the air alone is brighter, and no cloud is so bright
_LOW_SUN = 80
_SAMPLE_SIDE = 32
_FEW = 16  # pixels of a sample, too few to clear a scene

Images = Mapping[str, Array]  # on (scene, row, column)


def unit_faults(images: Images, sun_has_units: bool) -> dict[int, str]:
    """By scene. A sample of its pixels can clear a scene, but only all of them condemn it."""
    rows, columns = (max(1, size // _SAMPLE_SIDE) for size in images["red"].shape[1:])
    names = [name for name in (*ANGLE_NAMES, *BANDS) if name in images]
    sample = {name: images[name][:, ::rows, ::columns] for name in names}
    faults = _faults(sample, sun_has_units)
    if rows == columns == 1:
        return faults
    thin = _count((sample["red"] > 0) & (sample["solar_zenith"] < _LOW_SUN)) < _FEW
    confirmed = {}
    for scene in {*faults, *np.flatnonzero(thin).tolist()}:
        whole = {name: images[name][scene : scene + 1] for name in names}
        if found := _faults(whole, sun_has_units):
            confirmed[scene] = found[0]
    return confirmed


def is_all_fill(fields: Mapping[str, Array]) -> bool:
    """Of one scene. At night, fill is what the bands should hold."""
    measured = (fields[name] for name in (*BANDS, *TEMPERATURES) if name in fields)
    if any((image > 0).any() for image in measured):
        return False
    return not (fields["solar_zenith"] > NIGHT_ZENITH).any()


def _faults(images: Images, sun_has_units: bool) -> dict[int, str]:
    faults: dict[int, str] = {}
    for where, cause in (*_angle_faults(images, sun_has_units), *_band_faults(images)):
        for scene in np.flatnonzero(where).tolist():
            faults.setdefault(scene, cause)
    return faults


def _angle_faults(images: Images, sun_has_units: bool) -> list[tuple[Array, str]]:
    largest = {}
    for name in ANGLE_NAMES:
        size = np.abs(images[name])
        largest[name] = np.where(size <= 360, size, -1).max(axis=(1, 2))
    faults = [(largest[key] < 0, f"has no valid value in `{n}`") for key, n in ANGLE_NAMES.items()]
    sun, view = largest["solar_zenith"], largest["view_zenith"]
    sun_turned, view_turned = (
        (largest[name] > 0) & (largest[name] <= 2 * np.pi + 0.01)
        for name in ("solar_azimuth", "view_azimuth")
    )
    # So high a sun is believed only of a file that states its unit.
    doubted = sun_turned if sun_has_units else sun_turned | (sun > 0)
    radians = {
        "solar_zenith_angle": doubted & (sun <= np.pi),
        # Near nadir it is harmless in either unit.
        "sensor_zenith_angle": view_turned & (view >= 0.2) & (view <= np.pi / 2),
    }
    return faults + [
        (where, f"seems to hold `{name}` in radians, so set the angles' `units`")
        for name, where in radians.items()
    ]


def _band_faults(images: Images) -> list[tuple[Array, str]]:
    sun = images["solar_zenith"]
    lit = sun < _LOW_SUN
    brightest = np.full((len(sun), 1, 1), _BRIGHTEST, np.float32)
    twilight = ~lit.any(axis=(1, 2))
    for scene in np.flatnonzero(twilight):  # BRF may grow as 1 / cos(SZA)
        lit[scene] = sun[scene] < 89
        if lit[scene].any():
            usual = math.radians(np.median(sun[scene][lit[scene]]))
            brightest[scene] *= math.cos(math.radians(_LOW_SUN)) / math.cos(usual)
    faults = []
    for band in (band for band in BANDS if band in images):
        values = images[band]
        used = lit & (values > 0) & (values < 200)
        half = _count(used) / 2  # counting tells where the median lies, without a sort
        percent = _count(used & (values > brightest)) > half
        faults.append((percent, f"seems to hold `{band}` in percent, so set its `units` to %"))
        if band in ("red", "green", "blue"):
            dark = (_count(used & (values < _DARKEST)) > half) & ~twilight
            faults.append((dark, f"has `{band}` too dark for daylight, so check its `units`"))
    return faults


def _count(where: Array) -> Array:
    return np.asarray(where.sum(axis=(1, 2), dtype=np.int32))
