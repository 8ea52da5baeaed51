"""Cloud is what exceeds the predicted clear sky: in the blue over land, in the NIR over water.

The distances take the places of the thesis's tests: `vis` for land, `nir` for water, `ndsi` for
snow, and `cirrus` and `svi`. So the activation values and `switch_off` mean what they do there.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import IntEnum
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from maia_cloudmask.core.layers import Array, Status, blank, flag
from maia_cloudmask.core.mask import Distances, Mask, any_bad, cloud_mask
from maia_cloudmask.core.observables import normalised_difference, spatial_variability
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.scene import Layer, Scene, Verdict
from maia_cloudmask.core.scene_types import scene_id_of
from maia_cloudmask.core.seasons import doy_bin
from maia_cloudmask.core.settings import MaskSettings
from maia_cloudmask.core.surface_flags import COAST, WATER
from maia_cloudmask.methods.clear_sky.file import read_clear_sky, read_history_grid
from maia_cloudmask.methods.clear_sky.fitting import ClearSky
from maia_cloudmask.methods.clear_sky.physics import Light
from maia_cloudmask.methods.clear_sky.placing import Placement
from maia_cloudmask.methods.clear_sky.prediction import (
    expected_blue,
    expected_nir,
    over_land,
    over_water,
)
from maia_cloudmask.methods.clear_sky.shore import open_water
from maia_cloudmask.methods.clear_sky.smoke import FAINTEST, THICKEST, Smoke, blueness, plumes
from maia_cloudmask.methods.method import Masker

_SNOW_NDSI = 0.4
# MOD35's limits at 1.38 um. Dry air shows more of the ground, so a cell's history may raise them.
_CIRRUS_OVER_WATER, _CIRRUS_OVER_LAND, _TIMES_USUAL = 0.0125, 0.035, 3
_HIGH_GROUND = 2000  # metres
# Glint is smooth, so texture steps in where it has widened the tolerance by this factor.
_GLINTING, _SMOOTH_SEA, _ROUGHNESS = 1.5, 0.01, 0.1
_RED_DOUBT = 0.003
_THICK_CLOUD = 0.5  # BRF, at an optical depth of about 10
_WELL_KNOWN = 0.1  # a tolerance that cloud seldom falls within by chance

Test = tuple[Array, Array, Array]  # where it applies, its DTT, and the status of its input


class Basis(IntEnum):
    UNKNOWN = 0
    OWN_HISTORY = 1
    NO_HISTORY = 2
    SNOW_RULE = 3


def clear_sky_masker(file: Path, mask: MaskSettings, restore_smoke: bool) -> Masker:
    placed = Placement(read_history_grid(file))
    model_of = lru_cache(2)(partial(read_clear_sky, file))

    def verdict(scene: Scene) -> Verdict:
        model = placed(model_of(doy_bin(scene.day_of_year)), scene)
        return clear_sky_verdict(scene, model, mask, restore_smoke)

    return verdict


class _Sky:
    """A scene beside its predicted clear sky. Coast and the water near it count as `land`."""

    def __init__(self, scene: Scene, model: ClearSky) -> None:
        self.scene, self.model = scene, model
        nothing = np.full(scene.shape, np.nan, np.float32)
        self.history = history = defaultdict(lambda: nothing, model.images)
        beyond_land = scene.types.scene_id - scene_id_of("coast", scene.land_classes)
        self.known, unseen = scene.types.scene_id >= 0, np.isnan(history["flags"])
        wet = np.where(unseen, beyond_land > 0, history["flags"] == WATER) & ~scene.snow
        shore = wet | np.where(unseen, beyond_land == 0, history["flags"] == COAST)
        self.snow = self.known & scene.snow
        self.water = water = self.known & open_water(wet, self.known & ~wet & ~scene.snow)
        self.land = land = self.known & ~self.snow & ~water
        self.height = np.fmax(history["height"], nothing if scene.height is None else scene.height)
        light = Light.of(scene.geometry, self.height)
        self._dry, self._sea = dry, sea = np.flatnonzero(land), np.flatnonzero(water)
        self._on_land, self._at_sea = light.at(dry), light.at(sea)

        steps = defaultdict(lambda: np.zeros_like(nothing), model.steps)
        images = history["blue"], steps["blue"], scene.brf["red"], shore
        blue = expected_blue(model, self._on_land, *(image.take(dry) for image in images))
        infrared = expected_nir(
            model, self._at_sea, history["nir"].take(sea), steps["nir"].take(sea)
        )
        self.clear, self.tolerance = nothing.copy(), nothing.copy()
        for cells, expected in ((dry, blue), (sea, infrared)):
            self.clear.ravel()[cells], self.tolerance.ravel()[cells] = expected
        nir = scene.brf["nir"]
        if scene.nir_saturated is not None and scene.nir_saturated.any():
            nir = np.where(scene.nir_saturated, scene.brf["red"], nir)
        self._observed = np.where(water, nir, scene.brf["blue"])
        self.excess = self._observed - self.clear

    def might_hide_cloud(self) -> Array:
        """As bright as thick cloud, in glint or a grazing view that may be brighter still."""
        hidden = (self._observed > _THICK_CLOUD) & (self.excess < self.tolerance)
        if hidden.any():  # salt flats are as bright, and are known by their history
            usual = np.isfinite(self.history["blue"]) & (self.tolerance < _WELL_KNOWN)
            hidden &= ~(self.land & usual & (self.excess > -self.tolerance))
        return np.asarray(hidden)

    def smoke(self) -> Array:
        """Land with no history is left out, since its clear sky is guessed from its colour."""
        brf, history, excess = self.scene.brf, self.history, self.excess
        thick, bluer = excess >= THICKEST, np.zeros(excess.shape, np.float32)
        faint = np.ascontiguousarray(excess <= FAINTEST)

        hazy = ((excess > 0.01) & ~thick & np.isfinite(history["red"])).take(self._dry)
        cells = self._dry[hazy]
        clear = over_land(self.model, self._on_land.at(hazy), "red", history["red"].take(cells))
        blue, red = (brf["blue"].take(cells), self.clear.take(cells)), brf["red"].take(cells)
        bluer.ravel()[cells] = blueness(blue, (red, clear), "red", _RED_DOUBT)

        hazy = ((excess > 0.005) & ~thick).take(self._sea)
        cells = self._sea[hazy]
        clear = over_water(self._at_sea.at(hazy), "blue", history["blue"].take(cells))
        blue, nir = (
            (brf["blue"].take(cells), clear),
            (brf["nir"].take(cells), self.clear.take(cells)),
        )
        doubt = self.tolerance.take(cells) - np.float32(self.model.water_tolerance)
        bluer.ravel()[cells] = blueness(blue, nir, "nir", doubt)
        faint.ravel()[cells] = blue[0] - clear <= FAINTEST
        return plumes(bluer, thick) & ~faint

    def tests(self) -> Iterator[tuple[str, Test]]:
        scene, history, water = self.scene, self.history, self.water
        seen, status = scene.brf, scene.brf.status
        brightness = 100 * (self.excess / self.tolerance - 1)
        blind = flag(self.might_hide_cloud(), Status.NO_THRESHOLD)
        blank(brightness, blind)
        yield "vis", (self.land, brightness, np.maximum(status["blue"], blind))
        yield "nir", (water, brightness, np.maximum(status["nir"], blind))
        if self.snow.any():
            with np.errstate(invalid="ignore"):
                ndsi = normalised_difference(scene.brf["green"], scene.restored_swir)
            yield (
                "ndsi",
                (
                    self.snow,
                    100 * (1 - ndsi / _SNOW_NDSI),
                    np.maximum(status["green"], status["swir"]),
                ),
            )
        limit = np.where(water, np.float32(_CIRRUS_OVER_WATER), np.float32(_CIRRUS_OVER_LAND))
        limit = np.fmax(limit, _TIMES_USUAL * history["cirrus"])
        hidden = np.isfinite(history["cirrus"]) | ~(self.height > _HIGH_GROUND)
        applies = self.known & ~self.snow & hidden
        yield "cirrus", (applies, 100 * (seen["cirrus"] / limit - 1), status["cirrus"])
        if (glint := water & (self.tolerance > _GLINTING * self.model.water_tolerance)).any():
            limit = np.fmax(_SMOOTH_SEA + _ROUGHNESS * self.clear, _TIMES_USUAL * history["svi"])
            yield (
                "svi",
                (glint, 100 * (spatial_variability(seen["red"]) / limit - 1), status["red"]),
            )

    def basis(self) -> Array:
        own = np.isfinite(np.where(self.water, self.history["nir"], self.history["blue"]))
        by_history = self.known * (np.uint8(Basis.NO_HISTORY) - own)
        return np.where(self.snow, np.uint8(Basis.SNOW_RULE), by_history)


def clear_sky_verdict(
    scene: Scene, model: ClearSky, mask: MaskSettings, restore_smoke: bool = True
) -> Verdict:
    sky = _Sky(scene, model)
    dtt, smoke = _distances(dict(sky.tests()), sky.known, any_bad(scene.brf), mask), sky.smoke()
    classes, found = cloud_mask(dtt, mask.activation, mask.min_tests), smoke.astype(np.uint8)
    if restore_smoke and smoke.any():
        fired = smoke & (classes == Mask.CLOUDY)
        for name in ("vis", "nir", "svi"):
            np.minimum(dtt[name], np.float32(mask.limits()[0]), out=dtt[name], where=smoke)
        classes = cloud_mask(dtt, mask.activation, mask.min_tests)
        found += fired & (classes == Mask.CLEAR)
    # Cirrus alone cannot vouch for a clear sky, nor can fewer tests than must fire.
    untested = np.isnan(dtt["vis"]) & np.isnan(dtt["nir"]) & np.isnan(dtt["ndsi"])
    if mask.min_tests > 1:
        untested |= sum(np.isfinite(each) for each in dtt.values()) < mask.min_tests
    untested &= classes == Mask.CLEAR
    classes[untested] = np.where(dtt.bad[untested], Mask.BAD_DATA, Mask.MISSING_DATA)
    return Verdict(classes, dtt, _layers(sky.clear, sky.excess, found, sky.basis()))


def has_no_history(verdict: Verdict) -> bool:
    basis = verdict.layers["basis"].values
    return bool((basis == Basis.NO_HISTORY).any() and not (basis == Basis.OWN_HISTORY).any())


def _distances(
    tests: Mapping[str, Test], known: Array, bad: Array, mask: MaskSettings
) -> Distances:
    values, status = {}, {}
    elsewhere = flag(~known, Status.MISSING_INPUT) + flag(known, Status.NOT_APPLIED)
    for name in OBSERVABLES:
        off = name in mask.switch_off
        if off or name not in tests:
            values[name] = np.full(known.shape, np.nan, np.float32)
            status[name] = np.full_like(elsewhere, Status.SWITCHED_OFF) if off else elsewhere
            continue
        applies, dtt, own = tests[name]
        values[name] = blank(np.clip(dtt, *mask.limits()), ~applies)
        why = np.isnan(dtt) * (own + flag(own == 0, Status.MISSING_INPUT))
        status[name] = applies * why + ~applies * elsewhere
    return Distances(values, status, bad)


def _layers(clear: Array, excess: Array, smoke: Array, basis: Array) -> dict[str, Layer]:
    def meanings(kind: type[IntEnum]) -> tuple[str, ...]:
        return tuple(name.lower() for name in kind.__members__)

    return {
        "clear_sky": Layer(clear, "clear sky: land blue, sea NIR"),
        "excess": Layer(excess, "excess over the clear sky"),
        "smoke": Layer(smoke, "smoke test", meanings=meanings(Smoke)),
        "basis": Layer(basis, "basis of the prediction", meanings=meanings(Basis)),
    }
