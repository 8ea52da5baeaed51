"""Cloud is what exceeds the predicted clear sky: in the blue over land, in the NIR over water.

The distances take the places of the thesis's tests: `vis` for land, `nir` for water, `ndsi` for
snow, and `cirrus` and `svi`. So the activation values and `switch_off` mean what they do there.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from maia_cloudmask.core.grid import Grid
from maia_cloudmask.core.layers import Array, Status
from maia_cloudmask.core.mask import Distances, Mask, any_bad, cloud_mask
from maia_cloudmask.core.observables import normalised_difference
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.scene import Layer, Scene, Verdict
from maia_cloudmask.core.scene_types import scene_id_of
from maia_cloudmask.core.seasons import doy_bin
from maia_cloudmask.core.settings import MaskSettings
from maia_cloudmask.methods.clear_sky.file import read_clear_sky
from maia_cloudmask.methods.clear_sky.fitting import ClearSky
from maia_cloudmask.methods.clear_sky.physics import Light
from maia_cloudmask.methods.clear_sky.prediction import (
    brightest_step,
    expected_blue,
    expected_nir,
    over_land,
    over_water,
)
from maia_cloudmask.methods.clear_sky.smoke import Smoke, is_smoke
from maia_cloudmask.methods.method import Masker
from maia_cloudmask.store import hdf5
from maia_cloudmask.store.grid_file import has_grid, read_grid

_SNOW_NDSI = 0.4
# MOD35's limits at 1.38 um. Dry air shows more of the ground, so a cell's history may raise them.
_CIRRUS_OVER_WATER, _CIRRUS_OVER_LAND, _TIMES_USUAL = 0.0125, 0.035, 3
_HIGH_GROUND = 2000  # metres
# Glint is smooth, so texture steps in where it has widened the tolerance by this factor.
_GLINTING, _SMOOTH_SEA, _ROUGHNESS = 1.5, 0.01, 0.1
_RED_DOUBT = 0.02  # red ground varies about this much from view to view


class Basis(IntEnum):
    UNKNOWN = 0
    OWN_HISTORY = 1
    NO_HISTORY = 2
    SNOW_RULE = 3


def clear_sky_masker(file: Path, mask: MaskSettings, restore_smoke: bool) -> Masker:
    model_of = lru_cache(2)(partial(read_clear_sky, file))
    with hdf5.open_file(file) as opened:
        grid = read_grid(opened) if has_grid(opened) else None

    def verdict(scene: Scene) -> Verdict:
        model = model_of(doy_bin(scene.day_of_year))
        if grid is not None and not _lies_on(scene, grid):
            model = replace(model, images={})
        return clear_sky_verdict(scene, model, mask, restore_smoke)

    return verdict


def clear_sky_verdict(
    scene: Scene, model: ClearSky, mask: MaskSettings, restore_smoke: bool = True
) -> Verdict:
    nothing = np.full(scene.shape, np.nan, np.float32)
    history = defaultdict(lambda: nothing, model.images)
    known, scene_id = scene.types.scene_id >= 0, scene.types.scene_id
    snow, wet = known & scene.snow, scene_id > scene_id_of("coast", scene.land_classes)
    water = known & ~snow & np.where(np.isnan(history["water"]), wet, history["water"] == 1)
    land = known & ~snow & ~water
    height = history["height"] if scene.height is None else np.fmax(history["height"], scene.height)
    light = Light.of(scene.geometry, height)
    dry, sea = light.at(land), light.at(water)
    brf, observables = scene.brf, scene.observables

    clear, tolerance, smoke = nothing.copy(), nothing.copy(), np.zeros(scene.shape, bool)
    step = brightest_step(history["blue"])[land]
    clear[land], tolerance[land] = expected_blue(
        model, dry, history["blue"][land], step, brf["red"][land]
    )
    step = brightest_step(history["nir"])[water]
    clear[water], tolerance[water] = expected_nir(model, sea, history["nir"][water], step)
    excess = np.where(water, observables["nir"], brf["blue"]) - clear

    if (hazy := land & (excess > 0.01)).any():
        red = over_land(model, light.at(hazy), "red", history["red"][hazy])
        smoke[hazy] = is_smoke(
            brf["blue"][hazy], clear[hazy], brf["red"][hazy], red, "red", _RED_DOUBT
        )
    if (hazy := water & (excess > 0.005)).any():
        blue = over_water(light.at(hazy), "blue", history["blue"][hazy])
        doubt = tolerance[hazy] - np.float32(model.water_tolerance)
        smoke[hazy] = is_smoke(brf["blue"][hazy], blue, brf["nir"][hazy], clear[hazy], "nir", doubt)

    brightness = 100 * (excess / tolerance - 1)
    tests = {
        "vis": (land, brightness, brf.status["blue"]),
        "nir": (water, brightness, observables.status["nir"]),
    }
    if snow.any():
        with np.errstate(invalid="ignore"):
            ndsi = normalised_difference(brf["green"], scene.restored_swir)
        tests["ndsi"] = snow, 100 * (1 - ndsi / _SNOW_NDSI), observables.status["ndsi"]
    limit = np.where(water, np.float32(_CIRRUS_OVER_WATER), np.float32(_CIRRUS_OVER_LAND))
    limit = np.fmax(limit, _TIMES_USUAL * history["cirrus"])
    hidden = ~snow & (np.isfinite(history["cirrus"]) | ~(height > _HIGH_GROUND))
    tests["cirrus"] = known & hidden, 100 * (brf["cirrus"] / limit - 1), brf.status["cirrus"]
    if (glint := water & (tolerance > _GLINTING * model.water_tolerance)).any():
        limit = np.fmax(_SMOOTH_SEA + _ROUGHNESS * clear, _TIMES_USUAL * history["svi"])
        tests["svi"] = glint, 100 * (observables["svi"] / limit - 1), observables.status["svi"]

    dtt = _distances(tests, known, any_bad(brf), mask)
    smoky = smoke.astype(np.uint8)
    if restore_smoke and smoke.any():
        fired = cloud_mask(dtt, mask.activation, mask.min_tests) == Mask.CLOUDY
        for name in ("vis", "nir", "svi"):
            np.minimum(dtt[name], np.float32(mask.limits()[0]), out=dtt[name], where=smoke)
    classes = cloud_mask(dtt, mask.activation, mask.min_tests)
    if restore_smoke and smoke.any():
        smoky += smoke & fired & (classes == Mask.CLEAR)
    # Cirrus alone cannot vouch for a clear sky.
    untested = (classes == Mask.CLEAR) & np.isnan(np.where(snow, dtt["ndsi"], excess))
    classes[untested] = np.where(dtt.bad[untested], Mask.BAD_DATA, Mask.MISSING_DATA)
    own = np.isfinite(np.where(water, history["nir"], history["blue"]))
    basis = np.where(snow, np.uint8(Basis.SNOW_RULE), known * (np.uint8(2) - own))
    return Verdict(classes, dtt, _layers(clear, excess, smoky, basis))


def _lies_on(scene: Scene, grid: Grid) -> bool:
    """A scene that does not say where it lies is taken at its shape."""
    if scene.grid is None or scene.shape != grid.shape:
        return scene.shape == grid.shape
    ours, theirs = (
        Grid(each.latitude[::50, ::50], each.longitude[::50, ::50]) for each in (grid, scene.grid)
    )
    return ours.farthest_km(theirs) < 0.5


def _distances(
    tests: Mapping[str, tuple[Array, Array, Array]], known: Array, bad: Array, mask: MaskSettings
) -> Distances:
    """Each test is where it applies, its DTT, and the status of its input."""
    values, status = {}, {}
    elsewhere = np.where(known, np.uint8(Status.NOT_APPLIED), np.uint8(Status.MISSING_INPUT))
    for name in OBSERVABLES:
        values[name], status[name] = np.full(known.shape, np.nan, np.float32), elsewhere.copy()
        if name in mask.switch_off:
            status[name][:] = Status.SWITCHED_OFF
        elif name in tests:
            applies, dtt, own = tests[name]
            np.copyto(values[name], np.clip(dtt, *mask.limits()), where=applies)
            why = np.isnan(dtt) * np.where(own > 0, own, np.uint8(Status.MISSING_INPUT))
            np.copyto(status[name], why, where=applies)
    return Distances(values, status, bad)


def _layers(clear: Array, excess: Array, smoke: Array, basis: Array) -> dict[str, Layer]:
    def meanings(kind: type[IntEnum]) -> tuple[str, ...]:
        return tuple(name.lower() for name in kind.__members__)

    return {
        "clear_sky": Layer(clear, "predicted clear sky: blue over land, NIR over water"),
        "excess": Layer(excess, "excess over the clear sky"),
        "smoke": Layer(smoke, "smoke test", meanings=meanings(Smoke)),
        "basis": Layer(basis, "what the prediction rests on", meanings=meanings(Basis)),
    }
