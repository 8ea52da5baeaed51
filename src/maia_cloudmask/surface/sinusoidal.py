"""The sinusoidal grid of MODIS's land products."""

from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core.layers import Array

RADIUS = 6371007.181
TILE_SIDE = 1111950.519667
Tile = tuple[int, int]  # h, v


@dataclass(frozen=True)
class Placement:
    """A raster's outer edges in metres, and its size."""

    left: float
    top: float
    right: float
    bottom: float
    rows: int
    columns: int

    @classmethod
    def of_tile(cls, tile: Tile, rows: int, columns: int) -> "Placement":
        left, top = (tile[0] - 18) * TILE_SIDE, (9 - tile[1]) * TILE_SIDE
        return cls(left, top, left + TILE_SIDE, top - TILE_SIDE, rows, columns)

    def pixels(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """Which points fall on the raster, and the rows and columns of those that do."""
        row = np.floor((self.top - y) / (self.top - self.bottom) * self.rows).astype(int)
        column = np.floor((x - self.left) / (self.right - self.left) * self.columns).astype(int)
        inside = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        return inside, row[inside], column[inside]

    def centres(self) -> tuple[Array, Array]:
        """x of each column and y of each row."""
        x = np.linspace(self.left, self.right, 2 * self.columns + 1)[1::2]
        return x, np.linspace(self.top, self.bottom, 2 * self.rows + 1)[1::2]


def project(latitude: Array, longitude: Array) -> tuple[Array, Array]:
    phi, lam = np.radians(latitude), np.radians((longitude + 180) % 360 - 180)
    return RADIUS * lam * np.cos(phi), RADIUS * phi


def unproject(x: Array, y: Array) -> tuple[Array, Array]:
    return np.degrees(y / RADIUS), np.degrees(x / (RADIUS * np.cos(y / RADIUS)))


def tiles_under(x: Array, y: Array) -> list[Tile]:
    numbers = np.unique(np.floor(x / TILE_SIDE + 18) * 100 + np.floor(9 - y / TILE_SIDE))
    return [divmod(int(number), 100) for number in numbers]


def tile_name(tile: Tile) -> str:
    return f"h{tile[0]:02d}v{tile[1]:02d}"
