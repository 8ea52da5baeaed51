"""The made-up ground and sky: sea to the south-west, then farmland, mountains and desert."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import expit

from maia_cloudmask.core.grids import sphere
from maia_cloudmask.core.layers import Array

_TEXTURE_SIZE = 512
_TERRAIN_SEED = 1


@dataclass(frozen=True)
class Ground:
    shore_km: Array  # distance inland; negative at sea
    height: Array
    dryness: Array  # 0 in forest, 1 in desert
    red_albedo: Array
    snow: Array  # the fraction covered
    winter: float  # 0 in midsummer, 1 in midwinter

    @property
    def land_sea_mask(self) -> Array:
        """MOD03's codes: land, coastline, shallow and deep ocean."""
        shore = self.shore_km
        return np.select([shore > 0.9, shore > -0.9, shore > -8], [1, 2, 0], 7).astype(np.uint8)

    @property
    def red_kernel_weights(self) -> Array:
        """Isotropic, volume and geometric weights, on a new first axis."""
        volume, geometric = 0.55 - 0.35 * self.dryness, 0.10 + 0.04 * self.dryness
        return np.asarray(self.red_albedo * np.stack([np.ones_like(volume), volume, geometric]))


@dataclass(frozen=True)
class Sky:
    """Optical depths."""

    low_cloud: Array
    cirrus: Array
    haze: Array
    cloud_top_km: float
    wind: float  # m/s over the sea


class Place:
    """Points in kilometres east and north of the world's centre, and textures over them."""

    def __init__(self, centre: Sequence[float], latitude: Array, longitude: Array) -> None:
        east, north, _ = sphere.local_axes(*map(np.array, centre))
        points = sphere.unit_vectors(latitude, longitude) * sphere.EARTH_RADIUS_KM
        self.x, self.y = (points @ east).astype(np.float32), (points @ north).astype(np.float32)
        self.southern = centre[0] < 0

    def texture(self, tile: Array, km: float, stretch: float = 1) -> Array:
        """A tile of noise, laid so that its largest features are about `km` across."""
        where = [self.y * 40 / km % _TEXTURE_SIZE, self.x * 40 / km / stretch % _TEXTURE_SIZE]
        return np.asarray(map_coordinates(tile, where, order=1, mode="grid-wrap"))


def _noise(rng: np.random.Generator) -> Array:
    """A tile of fractal noise of unit variance."""
    wavenumber = np.hypot(np.fft.fftfreq(_TEXTURE_SIZE)[:, None], np.fft.rfftfreq(_TEXTURE_SIZE))
    white = np.fft.rfft2(rng.standard_normal((_TEXTURE_SIZE, _TEXTURE_SIZE)))
    tile = np.fft.irfft2(white * (wavenumber**2 + 1 / 80**2) ** -0.9).astype(np.float32)
    return np.asarray((tile - tile.mean()) / tile.std())


@cache
def _terrain() -> tuple[Array, ...]:
    """The ground's six tiles, which are the same on every day."""
    rng = np.random.default_rng(_TERRAIN_SEED)
    return tuple(_noise(rng) for _ in range(6))


def ground(place: Place, year: int, day_of_year: int) -> Ground:
    bays, peaks, bends, rain, farms, basins = _terrain()
    winter = float(
        0.5 + 0.5 * np.cos(2 * np.pi * (day_of_year - 15) / 365 + np.pi * place.southern)
    )
    inland = 0.92 * place.x + 0.39 * place.y + 18
    shore = inland + 7 * place.texture(bays, 70)
    relief = place.texture(peaks, 25)
    ridge = np.exp(-(((inland - 48 + 6 * place.texture(bends, 90)) / 13) ** 2))
    plateau = 700 * expit((inland - 55) / 8)
    height = np.clip(ridge * (2300 + 450 * relief) + plateau + 80, 0, 4400) * expit(shore - 4)

    dryness = expit((inland - 58) / 10 + 1.1 * place.texture(rain, 30) + 0.6 - 1.2 * winter)
    fields, playas = place.texture(farms, 14), expit(4 * (place.texture(basins, 35) - 1.3))
    wet_year = 1 - 0.05 * np.random.default_rng(year).random()
    albedo = (0.045 + 0.2 * dryness + 0.17 * playas * dryness) * np.exp(0.16 * fields) * wet_year
    snow = expit((height - (4700 - 2900 * winter) + 120 * fields) / 60)
    return Ground(shore, height, dryness, albedo, snow, winter)


def sky(place: Place, rng: np.random.Generator) -> Sky:
    cover, veil = rng.uniform(-0.9, 0.2), rng.uniform(-1.6, -0.5)
    deck = 0.85 * place.texture(_noise(rng), 60) + 0.4 * place.texture(_noise(rng), 9) + cover
    low_cloud = 30 * np.maximum(deck, 0) ** 1.5 * np.exp(0.3 * place.texture(_noise(rng), 5))
    cirrus = 2.2 * np.maximum(place.texture(_noise(rng), 30, stretch=5) + veil, 0) ** 1.2
    haze = rng.uniform(0.04, 0.22) * np.exp(0.45 * place.texture(_noise(rng), 150))
    top = rng.uniform(1.2, 4)
    return Sky(low_cloud, cirrus, haze, top, wind=2 + 2.5 * (top - 1.2))  # a deep layer is windy
