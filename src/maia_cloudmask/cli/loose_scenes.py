"""Scenes outside the workflow, given their surface and grid as the workflow would give them."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from maia_cloudmask.core.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.scene_types import FIRST_LAND
from maia_cloudmask.core.settings import Box, GridFile, Native
from maia_cloudmask.errors import InputError, require_file, spelled, suggest
from maia_cloudmask.methods.gaps import explain_gaps
from maia_cloudmask.methods.learned.features import shortwave_band
from maia_cloudmask.methods.loaded import Loaded
from maia_cloudmask.methods.thresholds.declaration import untuned_note
from maia_cloudmask.planning.settings import Area
from maia_cloudmask.planning.target_areas import TARGET_AREAS
from maia_cloudmask.sensors import SENSORS
from maia_cloudmask.sensors.sensor import Request, Sensor
from maia_cloudmask.store import hdf5
from maia_cloudmask.store.grid_file import area_grid, grid_of, has_grid, read_grid
from maia_cloudmask.store.provenance import Provenance
from maia_cloudmask.store.stated_settings import stated_settings
from maia_cloudmask.surface.file import check_place, other_class_count, read_surface

if TYPE_CHECKING:
    from maia_cloudmask.surface.snow import SnowMap

_NO_SNOW_NOTES = ("none of it counts as snow.", "there is no snow map.")
_DESERT = FIRST_LAND + 1  # the last code that MOD35's flags give


class LooseScenes:
    """Opens scenes for one method. `request.note` is told whatever the user should know."""

    def __init__(
        self,
        method: Loaded,
        surface: Path | None,
        area: str | None,
        request: Request,
        snow: object = None,
    ) -> None:
        self._method, self._surface, self._area = method, surface, area
        self._request, self._note = request, request.note
        self._trained = method.setup.trained
        by_classes = bool(self._trained) and not method.method.thermal
        by_classes &= method.method.land_classes
        self._by_flags = by_classes and method.stated.source == "flags"
        self._by_classes = by_classes and not self._by_flags
        if surface is None and self._by_classes:
            raise InputError(f"{self._trained} needs its surface maps, so give --surface.")
        self._clustered = surface is not None and bool(stated_settings(surface).surface.clusters)
        self.provenance = hdf5.read_provenance(surface) if surface else Provenance()
        if self._by_flags:  # a stale map's settings must not pass for those of the mask
            self.provenance = Provenance(simulated=self.provenance.simulated)
        self._snow = None if snow is None else self._own_snow(snow)
        if method.stated.recipe.tuned and (untuned := untuned_note(method.name, method.mask)):
            self._note(untuned)
        if method.method.learner and method.method.heeds and method.mask.min_tests > 1:
            self._note(
                f"{method.name} finds most cloud by one test, so with min_tests "
                f"{method.mask.min_tests} much of it is missed or unclassified."
            )
        if by_classes and method.stated.glint_angle not in (None, method.mask.glint_angle):
            self._note(
                f"{self._trained} was trained with a glint angle of "
                f"{method.stated.glint_angle:g} degrees, not {method.mask.glint_angle:g}."
            )

    @property
    def request(self) -> Request:
        return replace(self._request, grid=self._grid, note=self._reader_note)

    def _reader_note(self, text: str) -> None:
        if self._snow is None or not text.endswith(_NO_SNOW_NOTES):
            self._note(text)

    def _own_snow(self, given: object) -> "SnowMap":
        from maia_cloudmask.surface.snow import read_snow_map  # imports xarray

        if self._method.method.thermal:
            raise InputError(f"--snow is for the methods on MAIA's bands, not {self._method.name}.")
        snow = read_snow_map(given)
        self.provenance = self.provenance.extended(snow_map=Path(snow.name).name)
        return snow

    def _with_snow(self, scene: Scene, path: object) -> Scene:
        if self._snow is None:
            return scene
        snow = self._snow.on(scene.shape, scene.grid)
        if self._snow.is_placed() and not scene.grid:
            self._note(f"{path} has no position, so the snow map is taken pixel for pixel.")
        if unknown := np.count_nonzero(np.isnan(snow)):
            self._note(f"{self._snow.name} leaves {unknown:,} pixels of {path} unknown.")
        return replace(scene, snow=snow == 1, snow_unknown=np.isnan(snow))

    def open(self, path: Path) -> Scene:
        sensor = _sensor_of(path)
        return self.prepared(sensor.read(path, self.request), path, sensor.cirrus_caveat)

    def prepared(self, scene: Scene, path: object, cirrus_caveat: str = "") -> Scene:
        """Of a scene that was read as `request` asks. `path` names it in messages."""
        method, grid = self._method, self._grid
        if method.method.thermal and not scene.temperatures:
            raise InputError(f"{method.name} needs thermal bands; {path} has none.")
        if method.method.thermal and self._lacks_infrared(scene):
            self._note(f"{path} lacks the bands at 3.9 and 6.7 um, which {method.name} needs too.")
        if self._area is not None and grid and not scene.grid:
            raise InputError(f"{path} has shape {scene.shape}, but --area has {grid.shape}.")
        land_classes = method.land_classes(scene.day_of_year)
        surface = self._surface_of(scene, path)
        if cirrus_caveat and self._trained and "cirrus" not in method.mask.switch_off:
            remedy = "; --switch-off cirrus leaves that test out" * bool(method.method.heeds)
            self._note(f"{cirrus_caveat}{remedy}.")
        if (band := shortwave_band(scene)) not in (method.stated.shortwave_bands or [band]):
            self._note(f"{scene.name} offers band {band}, which the model was not trained on.")
        scene, glint_angle = self._with_snow(scene, path), method.mask.glint_angle
        return replace(scene, surface=surface, land_classes=land_classes, glint_angle=glint_angle)

    def _lacks_infrared(self, scene: Scene) -> bool:
        if not scene.temperatures.keys() <= {"31", "32"}:
            return False
        night = getattr(self._method.setup.own, "night_zenith", 0)  # HyCMA's day needs no more
        return bool((scene.geometry.solar_zenith >= night).any())

    def verdict(self, scene: Scene, path: object) -> Verdict:
        """Of a prepared scene, with notes on what it had to do without."""
        verdict = self._method(scene)
        if gaps := explain_gaps(scene, verdict, self._method.method):
            self._note(f"In {path}, {gaps}")
        basis = verdict.layers.get("basis")
        if basis and not isinstance(self._method.stated.area, Native):
            used = {basis.meanings[code] for code in np.flatnonzero(np.bincount(basis.values.flat))}
            if "no_history" in used and "own_history" not in used:
                self._note(
                    f"{self._trained} has no history for the pixels or the season of {path}, "
                    "so its clear sky is only guessed."
                )
        return verdict

    @cached_property
    def _grid(self) -> Grid | None:
        """From --area, or else the grid that the thresholds or the surface maps carry."""
        if self._area is not None:
            return named_grid(self._area)
        if isinstance(self._method.stated.area, Box):
            return grid_of(self._method.stated.area)
        for path in filter(None, (self._trained, self._surface)):
            with hdf5.open_file(path) as file:
                if has_grid(file):
                    return read_grid(file)
        return None

    def _surface_of(self, scene: Scene, path: object) -> Array | None:
        """None leaves it to the scene's flags."""
        if scene.label.source and self._has_untrained_classes(scene.day_of_year):
            source = scene.label.source
            self._note(f"{self._untrained}, so the map is ignored and {source}'s flags are used.")
            return None
        if self._surface is not None:
            return self._surface_map(self._surface, scene)
        if scene.label.source or (scene.flags >= 0).any():
            return None
        if scene.snow_unknown is None:
            raise InputError(f"Without MOD35, nothing tells land from water in {path}.")
        self._note(
            "With no --surface, every pixel that is not snow is taken for dark land"
            + ("." if self._method.method.land_classes else ", unless the model knows it as water.")
        )
        return np.full(scene.shape, FIRST_LAND)

    def _has_untrained_classes(self, day: int) -> bool:
        """Whether the map has brightness classes, though training knew only land and desert."""
        if self._surface is None or not self._by_flags:
            return False
        return self._clustered or bool((read_surface(self._surface, day) > _DESERT).any())

    @property
    def _untrained(self) -> str:
        return (
            f"{self._trained} was trained with `surface: {{source: flags}}`, "
            f"not with the land classes of {self._surface}"
        )

    def _surface_map(self, path: Path, scene: Scene) -> Array:
        day, shape, grid = scene.day_of_year, scene.shape, scene.grid
        codes = read_surface(path, day)
        if codes.shape != shape:
            hint = "" if self._grid else " (a granule needs --area to be put on the map's grid)"
            raise InputError(
                f"{path} has a map of shape {codes.shape}, but the scene {shape}{hint}."
            )
        if grid is not None:
            check_place(path, codes, grid)
        if self._has_untrained_classes(day):
            self._note(
                f"{self._untrained}, so all its land counts as one class. "
                "Bright desert may be called cloudy."
            )
            return np.minimum(codes, FIRST_LAND)
        if self._by_flags:
            self._note(f"{self._trained} takes the map's 2 for land, and its 3 for desert.")
        wanted = self._method.land_classes(day)
        own = other_class_count(path, codes, wanted)
        if own and (own > wanted or self._by_classes or self._by_flags):
            raise InputError(f"{path} has {own} land classes, but the thresholds are for {wanted}.")
        return codes


def read_whole(path: Path, request: Request) -> Scene:
    """For no method in particular."""
    sensor = _sensor_of(path)
    if request.step not in (None, 1) and not sensor.thins:
        raise InputError(f"A step thins only Landsat scenes, and {path} is not one.")
    scene = sensor.read(path, request)
    if request.grid and not scene.grid:
        raise InputError(f"{path} has no latitude and longitude, so it cannot be put on an area.")
    return scene


def _sensor_of(path: Path) -> Sensor:
    if not path.is_dir():
        require_file(path)
    return next(sensor for sensor in SENSORS if sensor.recognises(path))


def named_grid(name: str) -> Grid | None:
    name = name if Path(name).is_file() else spelled(name, [*TARGET_AREAS, "native"])
    if name in TARGET_AREAS or name == "native":
        return area_grid(Area(name=name, native=name == "native").region())
    if not Path(name).exists():
        hint = suggest(name, [*TARGET_AREAS, "native"])
        raise InputError(f"--area: '{name}' is neither a target area nor a grid file. {hint}")
    return grid_of(GridFile(grid_file=name))
