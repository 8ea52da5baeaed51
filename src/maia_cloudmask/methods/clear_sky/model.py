"""What `clear-sky` knows of one DOY bin."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.physics import Shape

MODELLED = ("blue", "red", "nir")
USUAL_SEA = {"blue": 0.02, "red": 0.005, "nir": 0.005}  # A, with the sky's reflection
USUAL_NOISE = 0.006  # of A from day to day: in the blue over land, and in the NIR over water
# These change with the season. `clear_views` counts the views behind them.
SEASONAL = (*MODELLED, "noise", "cirrus", "svi", "clear_views", "snow_share")
PERMANENT = ("height", "flags")
_SAME_BAND = 0.005  # micrometres


@dataclass(frozen=True)
class ClearSky:
    """`images` are those of SEASONAL and PERMANENT, and NaN where a cell has no history."""

    shapes: Mapping[str, Shape]  # of land, by band
    images: Mapping[str, Array] = field(default_factory=dict)  # empty if there is no grid
    # The band centres at which A holds. None if they are unknown, and every scene is then taken
    # to have the bands that the model learned, as if they were MODIS's.
    wavelengths: Mapping[str, float] | None = field(default_factory=MODIS_WAVELENGTHS.copy)

    @classmethod
    def untrained(cls) -> "ClearSky":
        return cls({band: Shape.usual(band) for band in MODELLED})

    @property
    def shape(self) -> tuple[int, ...]:
        return next((image.shape for image in self.images.values()), ())

    def has_other_bands(self, scene: Mapping[str, float]) -> bool:
        own = self.wavelengths
        return own is not None and any(abs(own[b] - scene[b]) > _SAME_BAND for b in MODELLED)

    def image(self, name: str, shape: tuple[int, ...]) -> Array:
        if name in self.images:
            return self.images[name]
        return np.broadcast_to(np.float32(np.nan), shape)

    @cached_property
    def steps(self) -> dict[str, Array]:
        """By band, how much brighter than a cell the brightest of its eight neighbours is."""
        steps = {}
        for band in self.images.keys() & {"blue", "nir"}:
            padded = np.pad(self.images[band], 1, constant_values=np.nan)
            across = np.fmax(np.fmax(padded[:, :-2], padded[:, 1:-1]), padded[:, 2:])
            brightest = np.fmax(np.fmax(across[:-2], across[1:-1]), across[2:])
            steps[band] = np.fmax(brightest - self.images[band], 0)
        return steps
