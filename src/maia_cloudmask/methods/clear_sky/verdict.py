"""Cloud is what exceeds the predicted clear sky, unless snow, haze or a change of ground does.

The distances take the places of the thesis's tests: `vis` for land, `nir` for water, `ndsi` for
snow, and `cirrus` and `svi`. So the activation values and `switch_off` mean what they do there.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.layers import Array, Status, blank, flag
from maia_cloudmask.core.mask import Mask, any_bad
from maia_cloudmask.core.observables import spatial_variability
from maia_cloudmask.core.scene import Layer, Scene, Verdict
from maia_cloudmask.core.typed.sections import MaskSettings
from maia_cloudmask.methods.clear_sky import distances, ground, haze, snow
from maia_cloudmask.methods.clear_sky.distances import Test
from maia_cloudmask.methods.clear_sky.model import MODELLED, ClearSky
from maia_cloudmask.methods.clear_sky.prediction import Sky, predict
from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.methods.clear_sky.texture import roughness, window_cells
from maia_cloudmask.methods.clear_sky.tolerance import (
    LEAST_AT_SEA,
    calibration_doubt,
    tolerance_of,
    unknown_glint,
)


class Basis(IntEnum):
    """What a pixel's verdict rests on, as the product's `basis` gives it."""

    UNKNOWN = 0
    OWN_HISTORY = 1
    NO_HISTORY = 2
    SNOW_RULE = 3


class _Snow(NamedTuple):
    lies: Array
    dtt: Array  # of cloud above it


def clear_sky_verdict(
    scene: Scene, model: ClearSky, mask: MaskSettings, settings: ClearSkySettings, pixel_km: float
) -> Verdict:
    """`model` lies on the scene's pixels. `pixel_km` is 0 if their size is unknown."""
    # 1. What each pixel would look like under a clear sky, and by how much it is brighter.
    sky = predict(scene, model)
    known, excess = sky.surfaces.known, sky.tested(sky.excess)
    snowy = _snow(scene, sky, model)

    # 2. Whether the excess is as even as haze. Where that cannot be told, more must be tolerated.
    rough = roughness(_airborne_excess(sky, snowy.lies), sky.surfaces.water, pixel_km)
    glint = unknown_glint(sky)
    tolerance = tolerance_of(sky, model, np.isfinite(rough), settings.percentile)
    tolerance = np.sqrt(np.square(tolerance) + np.square(glint))

    # 3. The tests for cloud, of which the brightness test does not count on changed ground.
    tests = _brightness_tests(scene, sky, excess, tolerance, snowy)
    tests |= _cirrus_test(scene, sky, model) | _glint_test(scene, sky, model, glint)
    dtt = distances.distances_of(tests, known, any_bad(scene.brf), mask)
    hazy = known & ~snowy.lies & _haze(sky, excess, rough, glint, pixel_km)
    distances.silence(dtt, ("vis", "nir"), _changed_ground(sky) & ~hazy, mask)
    classes = distances.classes_of(dtt, mask)

    # 4. Haze is flagged, and kept unless there is cirrus above it.
    noticeable = haze.is_worth_flagging(
        sky.excess["blue"], sky.light.air_mass, calibration_doubt(sky, "blue")
    )
    was_cloudy = classes == Mask.CLOUDY
    flagged = hazy & (noticeable | was_cloudy)
    if settings.restore_smoke and flagged.any():
        distances.silence(dtt, ("vis", "nir", "svi"), flagged, mask)
        classes = distances.classes_of(dtt, mask)
    smoke = _smoke_flags(flagged, was_cloudy, classes)
    return Verdict(classes, dtt, _layers(sky, model, excess, tolerance, smoke, snowy.lies))


def has_no_history(verdict: Verdict) -> bool:
    basis = verdict.layers["basis"].values
    return bool((basis == Basis.NO_HISTORY).any() and not (basis == Basis.OWN_HISTORY).any())


def _snow(scene: Scene, sky: Sky, model: ClearSky) -> _Snow:
    """What is flagged, and what looks like snow. With no map, less will do if it is in season."""
    nir = scene.brf["nir"]
    ndsi, swir = snow.ndsi_and_swir(scene, flagged=scene.snow)
    land, surely = ~sky.surfaces.water, snow.surely_snow(ndsi, nir)
    if scene.has_snow_map:  # over the sea, ice cloud is commoner than ice that the map has missed
        lies = scene.snow | (land & surely)
    else:  # where the history does not tell, snow counts as in season
        in_season = ~(model.image("snow_share", scene.shape) < snow.SNOW_SEASON)
        lies = scene.snow | surely | (land & in_season & snow.likely_snow(ndsi, nir, swir))
    return _Snow(lies & sky.surfaces.known, snow.distance_from_snow(ndsi, swir))


def _airborne_excess(sky: Sky, snow_lies: Array) -> Array:
    on_land = haze.airborne_excess(sky.excess["blue"], sky.excess["red"])
    return blank(np.where(sky.surfaces.water, sky.excess["nir"], on_land), snow_lies)


def _haze(sky: Sky, excess: Array, rough: Array, glint: Array, pixel_km: float) -> Array:
    """Land with no history is left out, since its clear sky is guessed from its colour."""
    if np.isnan(rough).all():
        return np.zeros(rough.shape, bool)
    water, blue = sky.surfaces.water, sky.excess["blue"]
    added = haze.added_nir(blue, sky.excess["nir"], sky.clear["blue"], sky.clear["nir"])
    even = haze.is_even(excess, rough, water) & haze.is_coloured(blue, added)
    # Glint that is dimmer than predicted would make any layer seem blue.
    plume = haze.is_blue_plume(blue, added + glint, rough, window_cells(pixel_km))
    thin = haze.is_thin_enough(blue, sky.light.haze)
    return np.asarray((even | plume) & thin & (water | sky.has_history))


def _smoke_flags(flagged: Array, was_cloudy: Array, classes: Array) -> Array:
    smoke = np.where(flagged, np.int8(haze.Smoke.SMOKE_OR_HAZE), np.int8(haze.Smoke.NONE))
    smoke[was_cloudy & (classes == Mask.CLEAR)] = haze.Smoke.RESTORED_TO_CLEAR
    smoke[classes > Mask.CLEAR] = haze.Smoke.UNKNOWN
    return smoke


def _changed_ground(sky: Sky) -> Array:
    blue, red, nir = map(sky.gain, MODELLED)
    return ground.changed_as_no_cloud_could(blue, red, nir, sky.ground["blue"] + blue)


def _brightness_tests(
    scene: Scene, sky: Sky, excess: Array, tolerance: Array, snowy: _Snow
) -> dict[str, Test]:
    """Over snow, cloud must be unlike snow and an excess too, since a flagged cell may be bare."""
    water, status = sky.surfaces.water, scene.brf.status
    own_land = sky.has_history & ~water
    hidden = distances.might_hide_cloud(sky.tested(sky.clear), excess, tolerance, own_land)
    blind = flag(hidden, Status.NO_THRESHOLD)
    dtt = blank(distances.brightness_distance(excess, tolerance), blind)
    bare = sky.surfaces.known & ~snowy.lies
    tests = {
        "vis": Test(bare & ~water, dtt, np.maximum(status["blue"], blind)),
        "nir": Test(bare & water, dtt, np.maximum(status["nir"], blind)),
    }
    if snowy.lies.any():
        undecided = np.isnan(snowy.dtt) | (np.isnan(excess) & (snowy.dtt >= 0))
        both = blank(np.fmin(snowy.dtt, dtt), undecided)
        tests["ndsi"] = Test(snowy.lies, both, np.maximum(status["green"], status["swir"]))
    return tests


def _cirrus_test(scene: Scene, sky: Sky, model: ClearSky) -> dict[str, Test]:
    """High ground shows at 1.38 um, so it is tested only against its own history."""
    usual = model.image("cirrus", scene.shape)
    can_be_told = np.isfinite(usual) | ~(sky.height > distances.HIGH_GROUND)
    dtt = distances.cirrus_distance(scene.brf["cirrus"], usual, sky.surfaces.water)
    applies = sky.surfaces.known & ~scene.snow & can_be_told
    return {"cirrus": Test(applies, dtt, scene.brf.status["cirrus"])}


def _glint_test(scene: Scene, sky: Sky, model: ClearSky, glint: Array) -> dict[str, Test]:
    """Texture, where the wind could add more glint than the least tolerance at sea."""
    glinting = sky.surfaces.water & ~scene.snow & (glint > LEAST_AT_SEA)
    if not glinting.any():
        return {}
    svi, usual = spatial_variability(scene.brf["red"]), model.image("svi", scene.shape)
    dtt = distances.glint_texture_distance(svi, usual, sky.clear["nir"])
    return {"svi": Test(glinting, dtt, scene.brf.status["red"])}


def _layers(
    sky: Sky, model: ClearSky, excess: Array, tolerance: Array, smoke: Array, snow_lies: Array
) -> dict[str, Layer]:
    def meanings(kind: type[IntEnum]) -> tuple[str, ...]:
        return tuple(name.lower() for name in kind.__members__)

    known = sky.surfaces.known
    basis = np.where(sky.has_history, np.uint8(Basis.OWN_HISTORY), np.uint8(Basis.NO_HISTORY))
    basis[~known] = Basis.UNKNOWN
    basis[snow_lies] = Basis.SNOW_RULE
    views = np.where(sky.has_history, model.image("clear_views", known.shape), np.float32(0))
    return {
        "clear_sky": Layer(blank(sky.tested(sky.clear), ~known), "clear sky: land blue, sea NIR"),
        "excess": Layer(blank(excess, ~known), "excess over the clear sky"),
        "smoke": Layer(smoke, "smoke, smog or dust", meanings=meanings(haze.Smoke), first=-1),
        "basis": Layer(basis, "basis of the prediction", meanings=meanings(Basis)),
        "tolerance": Layer(blank(tolerance, ~known), "excess that is still clear"),
        "clear_views": Layer(views, "clear views in the history"),
    }
