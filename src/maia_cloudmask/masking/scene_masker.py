"""Masking outside the workflow: a scene gets the grid and surface that it would get there."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.own_axes import OwnAxes
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.typed.sections import Box, Native
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.loaded_method import LoadedMethod
from maia_cloudmask.masking.sources import named_grid, sensor_of
from maia_cloudmask.masking.surfaces import OwnSnow, SurfaceMaps
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.store.grid_file import grid_of, has_grid, read_grid
from maia_cloudmask.store.product import Product


class SceneMasker:
    """Masks scenes by one method. `request.note` is told whatever the user should know."""

    def __init__(
        self,
        method: LoadedMethod,
        surface: Path | None,
        area: str | None,
        request: Request,
        snow: object = None,
    ) -> None:
        self.method, self.note = method, request.note
        self._surface, self._area, self._request = surface, area, request
        on_own_pixels = area is not None and self._grid is None
        self._maps = SurfaceMaps(method, surface, self.note, resample=on_own_pixels)
        self.provenance = self._maps.provenance
        self._snow = None
        if snow is not None:
            if method.method.thermal:
                raise InputError(f"--snow is for the methods on MAIA's bands, not {method.name}.")
            self._snow = OwnSnow(snow, self.note)
            self.provenance = self.provenance.extended(snow_map=Path(self._snow.name).name)
        for text in method.setting_notes():
            self.note(text)

    @property
    def request(self) -> Request:
        """How scenes are to be read."""
        return replace(self._request, grid=self._grid, own_snow=self._snow is not None)

    def open(self, path: Path) -> Scene:
        sensor, method = sensor_of(path), self.method
        scene = self.prepared(sensor.read(path, self.request), path)
        if sensor.cirrus_caveat and method.setup.trained and "cirrus" not in method.mask.switch_off:
            remedy = "; --switch-off cirrus leaves that test out" if method.method.heeds else ""
            self.note(f"{sensor.cirrus_caveat}{remedy}.")
        return scene

    def prepared(self, scene: Scene, source: object, own: OwnAxes | None = None) -> Scene:
        """A scene that was read as `request` asks, with its surface and snow maps laid on it.

        `source` names it in messages.
        """
        method, grid = self.method, self._grid
        if method.method.thermal and not scene.temperatures:
            raise InputError(f"{method.name} needs thermal bands; {source} has none.")
        if self._area is not None and grid and not scene.grid:
            raise InputError(f"{source} has shape {scene.shape}, but --area has {grid.shape}.")
        land_classes = method.land_classes(scene.day_of_year)
        surface = self._maps.of(scene, source, gridded=grid is not None)
        if self._snow is not None:
            scene = self._snow.laid_on(scene, source, own)
        glint_angle = method.mask.glint_angle
        return replace(scene, surface=surface, land_classes=land_classes, glint_angle=glint_angle)

    def verdict(self, scene: Scene, source: object) -> Verdict:
        """Of a prepared scene, with notes on what it had to do without."""
        verdict = self.method(scene)
        for clause in self.method.scene_notes(scene, verdict):
            self.note(f"In {source}, {clause}")
        return verdict

    def product(self, scene: Scene, verdict: Verdict) -> Product:
        return self.method.product(scene, verdict, self.provenance)

    @cached_property
    def _grid(self) -> Grid | None:
        """From --area, or else the grid that the thresholds or the surface maps carry."""
        if self._area is not None:
            return named_grid(self._area)
        stated = self.method.stated
        if isinstance(stated.area, Box):
            return grid_of(stated.area)
        # A native model's grid only says where its history lies.
        native_model = bool(stated.model) and isinstance(stated.area, Native)
        trained = None if native_model else self.method.setup.trained
        for path in filter(None, (trained, self._surface)):
            with hdf5.open_file(path) as file:
                if has_grid(file):
                    return read_grid(file)
        return None
