"""What a method found in a DOY bin, scene by scene and cell by cell. It needs no label."""

from collections.abc import Mapping, Sequence

import numpy as np

from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.verification.cover import Cover

_MAX_MAPPED_CELLS = 25_000_000  # bounds the memory where every scene has a grid of its own


class CoverCounter:
    """`maps` are (clear and classified, rows, columns): counts of scenes, by the grid's name."""

    def __init__(self) -> None:
        self.covers: list[Cover] = []
        self.maps: dict[str, Array] = {}

    def count(
        self, scene: Scene, cloud_mask: Array, grid: str, cautions: Mapping[str, Sequence[int]]
    ) -> None:
        """`grid` is the same for scenes that lie alike, and empty for a swath."""
        classified = cloud_mask <= Mask.CLEAR
        mapped = sum(each[0].size for each in self.maps.values())
        if grid and grid not in self.maps and mapped < _MAX_MAPPED_CELLS:
            self.maps[grid] = np.zeros((2, *scene.shape), np.uint16)
        if grid in self.maps:
            self.maps[grid] += np.stack([cloud_mask == Mask.CLEAR, classified])
        cloudy, clear, bad, missing = (int(np.count_nonzero(cloud_mask == code)) for code in Mask)
        daylit = scene.geometry.solar_zenith <= NIGHT_ZENITH
        cover = Cover(
            scene.name,
            cloudy,
            clear,
            bad,
            missing,
            daylit=int(np.count_nonzero(daylit)),
            daylit_classified=int(np.count_nonzero(daylit & classified)),
            grid=grid if grid in self.maps else "",
            cautions=cautions,
        )
        self.covers.append(cover)
