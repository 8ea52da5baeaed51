"""The surface map and the snow map that a scene is masked with, outside the workflow."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.own_axes import OwnAxes
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.scene_types import FIRST_LAND, UNKNOWN
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.loaded_method import LoadedMethod
from maia_cloudmask.store.stated_settings import stated_settings
from maia_cloudmask.surface.file import (
    cells_under,
    check_place,
    other_class_count,
    read_surface,
)

Note = Callable[[str], None]
_DESERT = FIRST_LAND + 1  # the last code that MOD35's flags give


class SurfaceMaps:
    """Checks that the maps in `path` suit what `method` was trained with.

    With `resample`, a map that says where it lies is brought to the pixels of the scene.
    """

    def __init__(self, method: LoadedMethod, path: Path | None, note: Note, resample: bool) -> None:
        self._method, self._path, self._note, self._resample = method, path, note, resample
        self._trained = method.setup.trained
        self._by_flags = method.trained_on_surfaces and method.stated.source == "flags"
        self._by_classes = method.trained_on_surfaces and not self._by_flags
        if path is None and self._by_classes:
            raise InputError(f"{self._trained} needs its surface maps, so give --surface.")
        self._clustered = path is not None and bool(stated_settings(path).surface.clusters)
        self.provenance = hdf5.read_provenance(path) if path else Provenance()
        if self._by_flags:  # a stale map's settings must not pass for those of the mask
            self.provenance = Provenance(simulated=self.provenance.simulated)

    def of(self, scene: Scene, source: object, gridded: bool) -> Array | None:
        """None leaves it to the scene's flags."""
        if scene.label.source and self._has_untrained_classes(scene.day_of_year):
            whose = scene.label.source
            self._note(f"{self._mismatch}, so the map is ignored and {whose}'s flags are used.")
            return None
        if self._path is not None:
            codes = self._on_pixels_of(scene, self._path, gridded)
            return self._as_trained(codes, self._path, scene.day_of_year)
        if scene.label.source or (scene.flags >= 0).any():
            return None
        if scene.snow_unknown is None:
            raise InputError(f"Without MOD35, nothing tells land from water in {source}.")
        exception = (
            "" if self._method.method.land_classes else ", unless the model knows it as water"
        )
        self._note(
            f"With no --surface, every pixel that is not snow is taken for dark land{exception}."
        )
        return np.full(scene.shape, FIRST_LAND)

    def _on_pixels_of(self, scene: Scene, path: Path, gridded: bool) -> Array:
        codes = read_surface(path, scene.day_of_year)
        if self._resample and scene.grid:
            cells = cells_under(path, codes, scene.grid)
            if cells is not None:
                return np.where(cells < 0, np.int16(UNKNOWN), codes.take(cells))
        if codes.shape != scene.shape:
            hint = "" if gridded else " (a granule needs --area to be put on the map's grid)"
            raise InputError(
                f"{path} has a map of shape {codes.shape}, but the scene {scene.shape}{hint}."
            )
        if scene.grid is not None:
            check_place(path, codes, scene.grid)
        return codes

    def _as_trained(self, codes: Array, path: Path, day: int) -> Array:
        if self._has_untrained_classes(day):
            self._note(
                f"{self._mismatch}, so all its land counts as one class. "
                "Bright desert may be called cloudy."
            )
            return np.minimum(codes, FIRST_LAND)
        if self._by_flags:
            self._note(f"{self._trained} takes the map's 2 for land, and its 3 for desert.")
        wanted = self._method.land_classes(day)
        own = other_class_count(path, read_surface(path, day), wanted)
        if own and (own > wanted or self._method.trained_on_surfaces):
            raise InputError(f"{path} has {own} land classes, but the thresholds are for {wanted}.")
        return codes

    def _has_untrained_classes(self, day: int) -> bool:
        """Whether the map has brightness classes, though training knew only land and desert."""
        if self._path is None or not self._by_flags:
            return False
        return self._clustered or bool((read_surface(self._path, day) > _DESERT).any())

    @property
    def _mismatch(self) -> str:
        return (
            f"{self._trained} was trained with `surface: {{source: flags}}`, "
            f"not with the land classes of {self._path}"
        )


class OwnSnow:
    """The user's snow map, which replaces a scene's own."""

    def __init__(self, given: object, note: Note) -> None:
        from maia_cloudmask.surface.snow import read_snow_map  # imports xarray

        self._map, self._note = read_snow_map(given), note
        self.name = self._map.name

    def laid_on(self, scene: Scene, source: object, own: OwnAxes | None) -> Scene:
        snow = self._map.on(scene.shape, scene.grid, own)
        if self._map.is_placed() and not scene.grid and not self._map.shares_axes(own):
            self._note(f"{source} has no position, so the snow map is taken pixel for pixel.")
        if unknown := np.count_nonzero(np.isnan(snow)):
            self._note(f"{self.name} leaves {unknown:,} pixels of {source} unknown.")
        return replace(scene, snow=snow == 1, snow_unknown=np.isnan(snow), has_snow_map=True)
