"""A scene, as every method sees it, and a method's verdict on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from maia_cloudmask.science import scene_types
from maia_cloudmask.science.dead_rows import restore_dead_rows
from maia_cloudmask.science.geometry import Geometry
from maia_cloudmask.science.layers import Array, Layers
from maia_cloudmask.science.mask import (
    DTT_LIMIT,
    Distances,
    Mask,
    Thresholds,
    cloud_mask,
    distance_to_threshold,
    four_classes,
)
from maia_cloudmask.science.mod35 import Mod35
from maia_cloudmask.science.observables import observables

# MOD35's water, coast, desert and land as surface codes; the last entry serves -1.
_FLAG_SURFACES = np.array(
    [
        scene_types.WATER,
        scene_types.COAST,
        scene_types.FIRST_LAND + 1,
        scene_types.FIRST_LAND,
        scene_types.UNKNOWN,
    ],
    np.int16,
)


@dataclass(frozen=True)
class Scene:
    """2-D arrays of one shape, on an area's grid or in a granule's own rows and columns."""

    name: str
    day_of_year: int
    brf: Layers
    geometry: Geometry
    types: scene_types.SceneTypes
    nir_saturated: Array | None = None
    height: Array | None = None  # metres, NaN where unknown
    mod35: Mod35 | None = None
    temperatures: Mapping[str, Array] = field(default_factory=dict)  # kelvin, by MODIS band
    latitude: Array | None = None
    land_sea: Array | None = None  # MOD03's flags, for a granule without MOD35
    test_bits: tuple[Array, Array] | None = None  # MOD35's first 32 bits, and which tests ran
    simulated: bool = False
    swir_dead: Array | None = None  # the pixels of dead detectors
    snow_unknown: Array | None = None  # in an operational scene's snow mask

    @cached_property
    def observables(self) -> Layers:
        return observables(self.brf, nir_saturated=self.nir_saturated)

    @cached_property
    def restored_swir(self) -> Array:
        """`brf["swir"]`, with the stripes of dead detectors estimated."""
        if self.swir_dead is None:
            return self.brf["swir"]
        return restore_dead_rows(self.brf["swir"], self.swir_dead, self.brf["red"])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.types.scene_id.shape

    @property
    def labelled_day(self) -> Array:
        """The pixels that train and verify the daytime masks."""
        assert self.mod35 is not None
        return np.asarray(self.mod35.day & (self.types.scene_id >= 0))

    @property
    def flags(self) -> Array:
        """Water, coast, desert or land, as in `mod35`; -1 where unknown."""
        flags = self.land_sea if self.mod35 is None else self.mod35.surface
        return np.full(self.shape, -1, np.int8) if flags is None else flags

    @property
    def snow(self) -> Array:
        return np.zeros(self.shape, bool) if self.mod35 is None else self.mod35.snow

    def nasa_bit(self, bit: int) -> Array:
        """One of MOD35's own tests, as a mask in the four classes."""
        if self.test_bits is None:
            return np.full(self.shape, Mask.MISSING_DATA, np.uint8)
        clear, ran = (bits >> bit & 1 == 1 for bits in self.test_bits)
        return four_classes(~clear, ran, np.array(False))

    def temperature(self, band: str) -> Array:
        """Brightness temperature; all NaN for a band that the granule lacks."""
        if band in self.temperatures:
            return self.temperatures[band]
        return np.full(self.shape, np.nan, np.float32)


class Layer(NamedTuple):
    """An image that a method adds to its mask. With `meanings`, its values index them."""

    values: Array
    long_name: str
    units: str = "1"
    meanings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verdict:
    """A mask in the four classes, with whatever else the method has to show."""

    cloud_mask: Array
    dtt: Distances | None = None
    layers: Mapping[str, Layer] = field(default_factory=dict)
    statistics: Mapping[str, Any] = field(default_factory=dict)
    bits: Mapping[int, Array] = field(default_factory=dict)  # the masks of single MOD35 tests


def threshold_verdict(scene: Scene, thresholds: Thresholds, settings: Mapping[str, Any]) -> Verdict:
    dtt = distance_to_threshold(
        scene.observables,
        scene.types,
        thresholds,
        height=scene.height,
        switched_off=settings["switch_off"],
        limits=settings.get("dtt_limits", (-DTT_LIMIT, DTT_LIMIT)),
    )
    return Verdict(cloud_mask(dtt, settings["activation"], settings["min_tests"]), dtt)


def surface_from_flags(flags: Array) -> Array:
    """A surface map in which land is class 0 and desert class 1."""
    return _FLAG_SURFACES.take(flags)
