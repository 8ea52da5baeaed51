"""Wrong units give plausible masks, so the values must bear out the attributes."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.scene_file.form import ANGLE_NAMES, COUNTS_REMEDY, TEMPERATURES

_DARKEST, _BRIGHTEST = 0.01, 2.0  # medians: the air alone is brighter, and no cloud is so bright
_LARGEST_COUNT, _USUAL_FILLS = 32_000, (255, 999, 9999)
_OFFSET = 0.1
_LOW_SUN = 80
_SAMPLE_SIDE = 32
_FEW = 16  # pixels of a sample, too few to clear a scene

Images = Mapping[str, Array]  # on (scene, row, column)


@dataclass(frozen=True)
class Stated:
    """What the attributes say of the units."""

    of_the_sun: bool
    in_percent: Collection[str]


def unit_faults(images: Images, units: Stated) -> dict[int, str]:
    """By scene. A sample of its pixels can clear a scene, but only all of them condemn it."""
    sample = _sample(images)
    faults = _faults(sample, units)
    if sample["red"].shape == images["red"].shape:
        return faults
    thin = _count((sample["red"] > 0) & (sample["solar_zenith"] < _LOW_SUN)) < _FEW
    confirmed = {}
    for scene in {*faults, *np.flatnonzero(thin).tolist()}:
        whole = {name: images[name][scene : scene + 1] for name in sample}
        if found := _faults(whole, units):
            confirmed[scene] = found[0]
    return confirmed


def offset_scenes(images: Images) -> list[int]:
    """Those in which nothing is darker than Sentinel-2's offset, though the darkest looks clear.

    A veil brightens every pixel too, so this can only be a suspicion.
    """
    return [
        scene
        for scene in np.flatnonzero(_has_offset(_sample(images))).tolist()
        if _has_offset({key: each[scene : scene + 1] for key, each in images.items()})[0]
    ]


def _has_offset(images: Images) -> Array:
    darkest = {
        band: np.where(images[band] > 0, images[band], np.inf).min(axis=(1, 2)) - _OFFSET
        for band in SIX_BANDS
        if band in images
    }
    raised: Array = np.logical_and.reduce([each > -0.005 for each in darkest.values()])
    if "cirrus" in darkest:  # water vapour leaves it black, unless cloud is both high and thick
        return np.asarray(raised & (darkest["cirrus"] < 0.01) & (darkest["red"] < 0.5))
    if not {"blue", "nir", "swir"} <= darkest.keys():
        return np.zeros_like(raised)
    # Else only open water tells: blue from the air alone, and black in the infrared.
    air = (darkest["blue"] > 0.06) & (darkest["red"] > darkest["nir"])
    return np.asarray(raised & air & (darkest["nir"] < 0.035) & (darkest["swir"] < 0.015))


def _sample(images: Images) -> Images:
    rows, columns = (max(1, size // _SAMPLE_SIDE) for size in images["red"].shape[1:])
    names = [name for name in (*ANGLE_NAMES, *SIX_BANDS) if name in images]
    return {name: images[name][:, ::rows, ::columns] for name in names}


def is_all_fill(fields: Mapping[str, Array]) -> bool:
    """Of one scene. At night, fill is what the bands should hold."""
    measured = (fields[name] for name in (*SIX_BANDS, *TEMPERATURES) if name in fields)
    if any((image > 0).any() for image in measured):
        return False
    return not (fields["solar_zenith"] > NIGHT_ZENITH).any()


def _faults(images: Images, units: Stated) -> dict[int, str]:
    faults: dict[int, str] = {}
    for where, cause in (*_angle_faults(images, units), *_band_faults(images, units)):
        for scene in np.flatnonzero(where).tolist():
            faults.setdefault(scene, cause)
    return faults


def _angle_faults(images: Images, units: Stated) -> list[tuple[Array, str]]:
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
    doubted = sun_turned if units.of_the_sun else sun_turned | (sun > 0)
    radians = {
        "solar_zenith_angle": doubted & (sun <= np.pi),
        # Near nadir it is harmless in either unit.
        "sensor_zenith_angle": view_turned & (view >= 0.2) & (view <= np.pi / 2),
    }
    return faults + [
        (where, f"seems to hold `{name}` in radians, so set the angles' `units`")
        for name, where in radians.items()
    ]


def _band_faults(images: Images, units: Stated) -> list[tuple[Array, str]]:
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
    for band in SIX_BANDS:
        if band not in images:
            continue
        values = images[band]
        used = lit & (values > 0) & (values < 200)
        half = _count(used) / 2  # counting tells where the median lies, without a sort
        too_bright = _count(used & (values > brightest)) > half
        counts = f"seems to hold `{band}` in counts. {COUNTS_REMEDY}"
        large = lit & (values > 75 * brightest) & (values < _LARGEST_COUNT)
        if large.any():  # but undeclared fill is large too, beside pixels that are not
            many = _count(large & ~np.isin(values, _USUAL_FILLS))
            possible = _count(used & (values <= brightest))
            faults.append(((many > half) & (many > 100 * possible), counts))
        percent = f"seems to hold `{band}` in percent, so set its `units` to %"
        faults.append((too_bright, counts if band in units.in_percent else percent))
        if band in ("red", "green", "blue"):
            dark = (_count(used & (values < _DARKEST)) > half) & ~twilight
            faults.append((dark, f"has `{band}` too dark for daylight, so check its `units`"))
    return faults


def _count(where: Array) -> Array:
    return np.asarray(where.sum(axis=(1, 2), dtype=np.int32))
