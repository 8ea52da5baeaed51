"""The tests for cloud, as distances to threshold (DTT) in percent. Cloud is positive."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.layers import Array, Status, blank, flag
from maia_cloudmask.core.mask import Distances, Mask, cloud_mask
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.typed.sections import MaskSettings

# MOD35's limits at 1.38 um. Dry air shows more of the ground, so a cell's history may raise them.
_CIRRUS_OVER_WATER, _CIRRUS_OVER_LAND, _TIMES_USUAL = 0.0125, 0.035, 3
HIGH_GROUND = 2000  # metres, above which only a history can tell the ground from cirrus
_SMOOTH_SEA, _GLINT_ROUGHNESS = 0.01, 0.1
_THICK_CLOUD = 0.5  # BRF, at an optical depth of about 10
_WELL_KNOWN = 0.1  # a tolerance that cloud seldom falls within by chance


class Test(NamedTuple):
    applies: Array
    dtt: Array
    status: Array  # of its input


def brightness_distance(excess: Array, tolerance: Array) -> Array:
    return np.asarray(100 * (excess / tolerance - 1))


def cirrus_distance(cirrus: Array, usual: Array, water: Array) -> Array:
    limit = np.where(water, np.float32(_CIRRUS_OVER_WATER), np.float32(_CIRRUS_OVER_LAND))
    return np.asarray(100 * (cirrus / np.fmax(limit, _TIMES_USUAL * usual) - 1))


def glint_texture_distance(svi: Array, usual: Array, clear_sky: Array) -> Array:
    """Glint widens the tolerance, but it is smooth."""
    limit = np.fmax(_SMOOTH_SEA + _GLINT_ROUGHNESS * clear_sky, _TIMES_USUAL * usual)
    return np.asarray(100 * (svi / limit - 1))


def might_hide_cloud(clear_sky: Array, excess: Array, tolerance: Array, own_land: Array) -> Array:
    """As bright as thick cloud, in glint or a grazing view that may be brighter still.

    Salt flats are as bright, and are known by their history.
    """
    hidden = (clear_sky + excess > _THICK_CLOUD) & (excess < tolerance)
    return np.asarray(hidden & ~(own_land & (tolerance < _WELL_KNOWN) & (excess > -tolerance)))


def distances_of(
    tests: Mapping[str, Test], known: Array, bad: Array, mask: MaskSettings
) -> Distances:
    """For all seven observables, with the reason wherever a test did not run."""
    values, status = {}, {}
    elsewhere = flag(~known, Status.MISSING_INPUT) + flag(known, Status.NOT_APPLIED)
    for name in OBSERVABLES:
        off = name in mask.switch_off
        if off or name not in tests:
            values[name] = np.full(known.shape, np.nan, np.float32)
            status[name] = np.full_like(elsewhere, Status.SWITCHED_OFF) if off else elsewhere
            continue
        applies, dtt, of_input = tests[name]
        values[name] = blank(np.clip(dtt, *mask.limits()), ~applies)
        # Status.OK is 0, so these products and sums choose a status for each pixel.
        why = np.isnan(dtt) * (of_input + flag(of_input == 0, Status.MISSING_INPUT))
        status[name] = applies * why + ~applies * elsewhere
    return Distances(values, status, bad)


def silence(dtt: Distances, names: tuple[str, ...], where: Array, mask: MaskSettings) -> None:
    """Set those tests to the lowest DTT, in place. A test that did not run stays NaN."""
    for name in names:
        np.minimum(dtt[name], np.float32(mask.limits()[0]), out=dtt[name], where=where)


def classes_of(dtt: Distances, mask: MaskSettings) -> Array:
    """Cirrus alone cannot vouch for a clear sky, nor can fewer tests than must fire."""
    classes = cloud_mask(dtt, mask.activation, mask.min_tests)
    untested = np.isnan(dtt["vis"]) & np.isnan(dtt["nir"]) & np.isnan(dtt["ndsi"])
    if mask.min_tests > 1:
        untested |= sum(np.isfinite(each) for each in dtt.values()) < mask.min_tests
    untested &= classes == Mask.CLEAR
    classes[untested] = np.where(dtt.bad[untested], Mask.BAD_DATA, Mask.MISSING_DATA)
    return classes
