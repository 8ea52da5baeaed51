"""Ten of MOD35's spectral tests, recomputed, and the mask that its group rule makes of them.

Each test gives a `clearness`: 0 where the confidence of clear sky begins, a half where NASA's bit
flips, and 1 at full confidence. It goes on beyond both ends, and is NaN where a test is not run.

The thresholds are Collection 5's for Aqua, with these doubts:
- Bit 16's over water was read from NASA's Collection 6 bits.
- Bit 24's are unconfirmed, but for their agreement with NASA's bit.
- These ramps' widths are our estimates: bit 16 over water, bit 18 over snow and by day on land,
  bit 19 on land at night, and bit 20 in glint.
- Collection 6 changed bit 19 at night and bit 20 on land to forms that need ancillary data.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core import surface_flags
from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.label import CLASS_NAMES, CLOUDY
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import four_classes
from maia_cloudmask.core.scene import Layer, Scene, Verdict
from maia_cloudmask.methods.mod35 import limits as mod35_limits

GROUPS = ((13, 14, 15), (19, 24), (20, 21), (16,), (17, 18))
CLASS_EDGES = (0.66, 0.95, 0.99)
CLASSES = (*CLASS_NAMES, "not_run")
NOT_RUN = CLASSES.index("not_run")
_GLINT_ANGLE, _POLAR_LATITUDE, _HIGH_GROUND = 36, 60, 2000

Limit = Array | float


class Paths:
    """MOD35's processing paths, as masks. Snow comes before the surface that it lies on."""

    def __init__(self, scene: Scene) -> None:
        zenith, flags, self.snow = scene.geometry.solar_zenith, scene.flags, scene.snow
        self.day, self.night = zenith <= NIGHT_ZENITH, zenith > NIGHT_ZENITH
        self.water, self.land = (
            (flags == surface_flags.WATER) & ~self.snow,
            (flags > 0) & ~self.snow,
        )
        self.desert = self.land & (flags == surface_flags.DESERT)
        self.glint_angle = np.degrees(np.arccos(np.clip(scene.geometry.cos_glint_angle, -1, 1)))
        glint = self.glint_angle <= _GLINT_ANGLE if scene.glint_flag is None else scene.glint_flag
        self.glint = self.day & self.water & glint
        self.plain_water = self.day & self.water & ~glint
        self.polar = np.abs(scene.latitude) > _POLAR_LATITUDE
        height = np.zeros(scene.shape) if scene.height is None else scene.height
        self.high, self.low = height > _HIGH_GROUND, height <= _HIGH_GROUND


def clearness(values: Array, cloudy: Limit, middle: Limit, clear: Limit) -> Array:
    """Two straight lines, through 0 at `cloudy`, a half at `middle` and 1 at `clear`."""
    towards_clear = (values - middle) / (clear - middle)
    towards_cloud = (values - middle) / (middle - cloudy)
    return np.asarray(0.5 + 0.5 * np.where(towards_clear >= 0, towards_clear, towards_cloud))


def _about(values: Array, middle: Limit, step: float) -> Array:
    """Fully clear at `middle + step`."""
    return clearness(values, middle - step, middle, middle + step)


def _on(*cases: tuple[Array, Array]) -> Array:
    """The first case whose path a pixel is on."""
    paths, results = zip(*cases, strict=True)
    return np.asarray(np.select(paths, results, np.nan), np.float32)


def _bt11(scene: Scene, on: Paths) -> tuple[Array, Array]:
    kelvin = scene.temperature("31")
    return kelvin, _on((on.water, _about(kelvin, 270, 3)))


def _bt139(scene: Scene, on: Paths) -> tuple[Array, Array]:
    kelvin = scene.temperature("35")
    return kelvin, _on((~on.polar, _about(kelvin, 224, 2)))


def _bt67(scene: Scene, on: Paths) -> tuple[Array, Array]:
    kelvin = scene.temperature("27")
    return kelvin, _about(kelvin, 220, 5)


def _r138(scene: Scene, on: Paths) -> tuple[Array, Array]:
    brf, low = scene.brf["cirrus"], on.day & on.low
    return brf, _on(
        (low & on.snow, _about(brf, 0.0525, -0.0075)),
        (on.day & on.water, _about(brf, 0.0125, -0.0025)),  # Collection 6; 5 had land's limits
        (low, _about(brf, 0.035, -0.005)),
    )


def _bt39_less_12(scene: Scene, on: Paths) -> tuple[Array, Array]:
    kelvin = scene.temperature("22") - scene.temperature("32")
    polar_limit = np.interp(scene.temperature("31"), [235, 265], [4, 2])
    return kelvin, _on(
        (on.night & on.polar & (on.land | on.snow), _about(kelvin, polar_limit, -0.5)),
        (on.night & on.snow, _about(kelvin, 4, -0.5)),
        (on.night & on.land, _about(kelvin, 10, -5)),
    )


def _bt11_less_12(scene: Scene, on: Paths) -> tuple[Array, Array]:
    bt11 = scene.temperature("31")
    kelvin = bt11 - scene.temperature("32")
    limit = mod35_limits.split_window(bt11, scene.geometry.view_zenith)
    limits = mod35_limits.split_window_limits(limit, on.night & on.land, on.snow)
    return kelvin, clearness(kelvin, *limits)


def _bt11_less_39(scene: Scene, on: Paths) -> tuple[Array, Array]:
    bt11 = scene.temperature("31")
    kelvin, snow = bt11 - scene.temperature("22"), on.day & on.snow
    night_limit = mod35_limits.night_land_low_cloud(bt11 - scene.temperature("32"))
    return kelvin, _on(
        (snow & on.polar, _about(kelvin, np.interp(bt11, [230, 245], [-14.5, -7]), 3)),
        (snow & on.high, _about(kelvin, -10, 4)),
        (snow & on.low, _about(kelvin, -7, 3)),
        (on.plain_water, _about(kelvin, -8, 2)),
        (on.day & on.desert, np.minimum(_about(kelvin, -18, 2), _about(kelvin, 0, -2))),
        (on.day & on.land, _about(kelvin, -12, 2)),
        (on.night & on.snow, _about(kelvin, 0.6, -0.1)),
        (on.night & on.land, _about(kelvin, night_limit, -0.5)),
        (on.night & on.water, clearness(kelvin, 1.25, 1, -1)),
    )


def _reflectance(scene: Scene, on: Paths) -> tuple[Array, Array]:
    brf = np.where(on.water | on.desert, scene.observables["nir"], scene.observables["vis"])
    glint_limit = np.interp(on.glint_angle, [10, 20, 36], [0.105, 0.075, 0.045])
    return brf, _on(
        (on.glint, clearness(brf, glint_limit + 0.02, glint_limit, glint_limit - 0.015)),
        (on.plain_water, clearness(brf, 0.065, 0.045, 0.03)),
        (on.day & on.desert, _about(brf, 0.3, -0.04)),
        (on.day & on.land, _about(brf, 0.18, -0.04)),
    )


def _ratio(scene: Scene, on: Paths) -> tuple[Array, Array]:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = scene.brf["nir"] / scene.brf["red"]
    return ratio, _on(
        (on.glint, np.maximum(_about(ratio, 1, -0.05), _about(ratio, 1.1, 0.1))),
        (on.plain_water, np.maximum(_about(ratio, 0.9, -0.05), _about(ratio, 1.1, 0.05))),
    )


def _bt86_less_11(scene: Scene, on: Paths) -> tuple[Array, Array]:
    kelvin = scene.temperature("29") - scene.temperature("31")
    return kelvin, _on((on.water, _about(kelvin, -0.5, -0.5)))


class SpectralTest(NamedTuple):
    quantity: str
    units: str
    run: Callable[[Scene, Paths], tuple[Array, Array]]  # gives the quantity and its clearness


TESTS = {
    13: SpectralTest("BT11", "K", _bt11),
    14: SpectralTest("BT13.9", "K", _bt139),
    15: SpectralTest("BT6.7", "K", _bt67),
    16: SpectralTest("BRF at 1.38 um", "1", _r138),
    17: SpectralTest("BT3.9 - BT12", "K", _bt39_less_12),
    18: SpectralTest("BT11 - BT12", "K", _bt11_less_12),
    19: SpectralTest("BT11 - BT3.9", "K", _bt11_less_39),
    20: SpectralTest("BRF at 0.86 or 0.66 um", "1", _reflectance),
    21: SpectralTest("BRF 0.86 / 0.66 um", "1", _ratio),
    24: SpectralTest("BT8.6 - BT11", "K", _bt86_less_11),
}


def mod35_verdict(scene: Scene) -> Verdict:
    paths = Paths(scene)
    layers: dict[str, Layer] = {}
    confidence, bits = {}, {}
    known = (scene.flags >= 0) & scene.geometry.known
    for bit, test in TESTS.items():
        quantity, clear = test.run(scene, paths)
        clear = np.where(known, clear, np.float32(np.nan))
        confidence[bit] = np.clip(clear, 0, 1)
        classes = _classes(clear, clear >= 0, clear >= 0.5, clear >= 1)
        bits[bit] = four_classes(clear < 0.5, classes != NOT_RUN, np.array(False))
        layers |= {
            f"quantity_{bit}": Layer(quantity, test.quantity, test.units),
            f"confidence_{bit}": Layer(confidence[bit], f"bit {bit}: confidence of clear sky"),
            f"class_{bit}": Layer(classes, f"bit {bit}: our class", meanings=CLASSES),
        }
    overall = group_confidence(confidence)
    classes = _classes(overall, *(overall > edge for edge in CLASS_EDGES))
    layers["confidence"] = Layer(overall, "confidence of clear sky")
    layers["confidence_class"] = Layer(classes, "our class", meanings=CLASSES)
    mask = four_classes(classes == CLOUDY, classes != NOT_RUN, np.array(False))
    return Verdict(mask, layers=layers, bits=bits)


def group_confidence(confidence: dict[int, Array]) -> Array:
    """The geometric mean, over the groups that ran, of each group's lowest confidence."""
    groups = np.stack([reduce(np.fmin, (confidence[bit] for bit in group)) for group in GROUPS])
    ran = np.isfinite(groups).sum(axis=0)
    mean = np.nanprod(groups, axis=0) ** (1 / np.maximum(ran, 1))
    return np.where(ran > 0, mean, np.nan).astype(np.float32)


def _classes(values: Array, *passed: Array) -> Array:
    return np.where(np.isnan(values), np.uint8(NOT_RUN), np.sum(passed, axis=0, dtype=np.uint8))
