"""A scene, as every method sees it, and a method's verdict on it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.dead_rows import restore_dead_rows
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.label import Label
from maia_cloudmask.core.layers import Array, Layers
from maia_cloudmask.core.mask import (
    Distances,
    Mask,
    four_classes,
)
from maia_cloudmask.core.observables import observables
from maia_cloudmask.core.scene_types import UNKNOWN, SceneTypes, classify
from maia_cloudmask.core.surface_flags import surface_from_flags
from maia_cloudmask.core.typed.sections import FLAG_LAND_CLASSES


@dataclass(frozen=True)
class Scene:
    """2-D arrays of one shape, on an area's grid or in a granule's own rows and columns."""

    name: str
    day_of_year: int
    brf: Layers
    geometry: Geometry
    label: Label
    flags: Array  # see `surface_flags`
    snow: Array
    surface: Array | None = None  # a surface map, in place of the flags
    land_classes: int = FLAG_LAND_CLASSES
    glint_angle: float = 40
    grid: Grid | None = None
    height: Array | None = None  # metres, NaN where unknown
    temperatures: Mapping[str, Array] = field(default_factory=dict)  # kelvin, by MODIS band
    band_numbers: Mapping[str, str | int] = field(default_factory=dict)  # the sensor's own
    wavelengths: Mapping[str, float] = field(default_factory=MODIS_WAVELENGTHS.copy)  # of all six
    absent_bands: Collection[str] = ()  # those that the sensor does not have
    simulated: bool = False
    nir_saturated: Array | None = None
    swir_dead: Array | None = None  # the pixels of dead detectors
    snow_unknown: Array | None = None
    has_snow_map: bool = True  # if not, `snow` is false for want of one
    withheld: Array | bool = False  # the pixels that training must not see
    glint_flag: Array | None = None  # MOD35's own
    test_bits: tuple[Array, Array] | None = None  # MOD35's first 32 bits, and which tests ran

    @cached_property
    def types(self) -> SceneTypes:
        surface = surface_from_flags(self.flags) if self.surface is None else self.surface
        if self.snow_unknown is not None:
            surface = np.where(self.snow_unknown, UNKNOWN, surface)
        return classify(self.geometry, surface, self.snow, self.land_classes, self.glint_angle)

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
        return self.flags.shape

    @property
    def labelled_day(self) -> Array:
        """The pixels that train and verify the daytime masks."""
        return np.asarray(self.label.day & (self.types.scene_id >= 0))

    @property
    def latitude(self) -> Array:
        return np.full(self.shape, np.nan) if self.grid is None else self.grid.latitude

    @property
    def has_only_split_window(self) -> bool:
        """Whether it has no thermal band but those at 11 and 12 um, as a scene file does."""
        return self.temperatures.keys() <= {"31", "32"}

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
    first: int = 0  # the value of the first meaning


@dataclass(frozen=True)
class Verdict:
    """A mask in the four classes, with whatever else the method has to show."""

    cloud_mask: Array
    dtt: Distances | None = None
    layers: Mapping[str, Layer] = field(default_factory=dict)
    statistics: Mapping[str, float | str] = field(default_factory=dict)
    bits: Mapping[int, Array] = field(default_factory=dict)  # the masks of single MOD35 tests
