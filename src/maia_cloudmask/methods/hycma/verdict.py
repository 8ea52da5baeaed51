"""HyCMA on a whole scene: the day passes, the night tests, and the snow and cirrus masks."""

from functools import reduce

import numpy as np

from maia_cloudmask.core import surface_flags
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import cloud_cover, four_classes
from maia_cloudmask.core.scene import Layer, Scene, Verdict
from maia_cloudmask.methods.hycma.constants import HycmaConstants
from maia_cloudmask.methods.hycma.passes import PassOne, fill_holes, pass_one, pass_two
from maia_cloudmask.methods.mod35 import limits as mod35_limits

_CIRRUS_CLASSES = ("none", "possible", "not_tested")


def hycma_verdict(scene: Scene, constants: HycmaConstants) -> Verdict:
    """Each pixel of a MODIS scene takes the day or the night path, by its solar zenith."""
    bt11, zenith = scene.temperature("31"), scene.geometry.solar_zenith
    day, night = zenith < constants.night_zenith, zenith >= constants.night_zenith
    brf = {**scene.brf, "nir": scene.observables["nir"], "swir": scene.restored_swir}
    height = 0 if scene.height is None else scene.height
    saturated = {} if scene.nir_saturated is None else {"nir": scene.nir_saturated}
    classes = pass_one(brf, np.where(day, bt11, np.nan), height, constants, saturated)
    split_window = bt11 - scene.temperature("32")
    reflectance = np.where(day, brf["cirrus"], np.nan)
    cirrus = cirrus_mask(bt11, split_window, reflectance, scene.geometry.view_zenith, constants)
    by_night = None
    if night.any():
        by_night = night_cloud(scene, constants), night & np.isfinite(bt11) & (scene.flags >= 0)
    return finish(classes, bt11, cirrus, constants, by_night)


def finish(
    classes: Array,
    bt11: Array,
    cirrus: Array,
    constants: HycmaConstants,
    by_night: tuple[Array, Array] | None = None,
    bad: Array | bool = False,
) -> Verdict:
    """All that follows pass one. `by_night` is the night tests' cloud, and where they ran."""
    cloud, statistics = pass_two(classes, bt11, constants)
    cloud, decided = fill_holes(cloud, constants), classes != PassOne.NO_DATA
    if by_night is not None:
        cloud, decided = np.where(by_night[1], by_night[0], cloud), decided | by_night[1]
    mask = four_classes(cloud, decided, np.asarray(bad))
    names = tuple(name.lower() for name in PassOne.__members__)
    snow = (classes == PassOne.SNOW).view(np.uint8)
    layers = {
        "pass_one": Layer(classes, "class after pass one", meanings=names),
        "snow_mask": Layer(snow, "snow by filter 2", meanings=("none", "snow")),
        "cirrus_mask": Layer(cirrus, "thin cirrus", meanings=_CIRRUS_CLASSES),
        "bt_11": Layer(bt11, "brightness temperature at 11 um", "K"),
    }
    return Verdict(mask, None, layers, {"cloud_cover_percent": cloud_cover(mask)} | statistics)


def cirrus_mask(
    bt11: Array,
    split_window: Array,
    reflectance: Array,
    view_zenith: Array | float,
    constants: HycmaConstants,
) -> Array:
    """Section 5.3's BT11 - BT12, or the BRF at 1.38 um. It cautions, and changes no verdict."""
    possible = reflectance > constants.cirrus_reflectance
    if np.isfinite(split_window).any():
        possible |= split_window > mod35_limits.split_window(bt11, view_zenith)
    untested = np.isnan(split_window) & np.isnan(reflectance)
    return np.where(untested, np.uint8(_CIRRUS_CLASSES.index("not_tested")), possible)


def night_cloud(scene: Scene, constants: HycmaConstants) -> Array:
    """Section 5: any of five tests finds cloud, unless the pixel is restored to clear."""
    bt39, bt67, bt11, bt12 = map(scene.temperature, ("22", "27", "31", "32"))
    snow = scene.snow
    water, land = (
        (scene.flags == surface_flags.WATER) & ~snow,
        (scene.flags > surface_flags.WATER) & ~snow,
    )
    low_cloud_limit = np.select(
        [water, snow],
        [constants.night_water_bt11_bt39, constants.night_snow_bt11_bt39],
        mod35_limits.night_land_low_cloud(bt11 - bt12),
    )
    high_cloud_limit = np.select(
        [land, snow], [constants.night_land_bt39_bt12, constants.night_snow_bt39_bt12], np.inf
    )
    cirrus_limit = mod35_limits.split_window(bt11, scene.geometry.view_zenith)
    tests = (
        water & (bt11 < constants.night_water_bt11),
        bt11 - bt39 > low_cloud_limit,
        bt11 - bt12 > mod35_limits.split_window_limits(cirrus_limit, land, snow)[1],
        bt39 - bt12 > high_cloud_limit,
        bt67 < constants.night_bt67,
    )
    polar = np.abs(scene.latitude) > constants.polar_latitude
    inversion = polar & (bt11 - bt67 < constants.inversion_bt11_bt67)
    warm_ground = land & (bt11 > constants.night_land_bt11)
    return np.asarray(reduce(np.logical_or, tests) & ~inversion & ~warm_ground)
