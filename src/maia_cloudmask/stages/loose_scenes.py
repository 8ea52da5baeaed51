"""Scenes outside the workflow, given their surface and grid as the workflow would give them."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np

from maia_cloudmask.errors import InputError, require_file, suggest
from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.granule import Granule, Part, try_granule
from maia_cloudmask.formats.grid_file import area_grid, has_grid, read_grid
from maia_cloudmask.formats.hdf4_streams import MAGIC
from maia_cloudmask.formats.modis_names import CLOUD_MASK, parse_granule_name, why_no_granule
from maia_cloudmask.formats.modis_scene import calibrate, position_of
from maia_cloudmask.formats.modis_triples import Outcome, Triple, best_triple
from maia_cloudmask.formats.netcdf import Position
from maia_cloudmask.formats.operational_scene import read_operational_scene
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.scene_store import StoredScene
from maia_cloudmask.formats.stated_settings import checked_provenance
from maia_cloudmask.formats.surface import check_place, other_class_count, read_surface
from maia_cloudmask.planning.settings import Area
from maia_cloudmask.planning.siblings import find_triples
from maia_cloudmask.planning.target_areas import TARGET_AREAS
from maia_cloudmask.science.features import shortwave_band
from maia_cloudmask.science.grid import Grid
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.recipes import untuned_note
from maia_cloudmask.science.regrid import Target
from maia_cloudmask.science.scene import Scene
from maia_cloudmask.science.scene_types import FIRST_LAND
from maia_cloudmask.science.seasons import scene_day
from maia_cloudmask.stages.methods import Method

_DESERT = FIRST_LAND + 1  # the last code that MOD35's flags give
_CIRRUS_NOTE = "What was learned from MODIS's 1.38 um cirrus band may not suit MAIA's 1.88 um band"


class LooseScenes:
    """Opens scenes for one method. `note` is told whatever the user should know."""

    def __init__(
        self, method: Method, surface: Path | None, area: str | None, note: Callable[[str], None]
    ) -> None:
        self._method, self._surface, self._area, self._note = method, surface, area, note
        self._trained_with = method.provenance.settings
        self.provenance = Provenance()
        by_flags = self._trained_with.get("source") == "flags"
        self._by_flags = by_flags and not method.thermal
        if surface is not None:
            self.provenance = checked_provenance(surface)
        elif not (by_flags or method.thermal):  # the thermal methods use no surface classes
            raise InputError(f"{method.trained} needs its surface maps, so give --surface.")
        self._clustered = "clusters" in self.provenance.settings.get("surface", {})
        if self._by_flags:  # a stale map's settings must not pass for those of the mask
            self.provenance = Provenance(simulated=self.provenance.simulated)
        self._note_settings()

    def _note_settings(self) -> None:
        method, trained_with = self._method, self._trained_with
        if trained_with.get("recipe", {}).get("tuned") and (
            untuned := untuned_note(method.name, method.settings)
        ):
            self._note(untuned)
        angle = method.settings["glint_angle"]
        if trained_with.get("glint_angle", angle) != angle and not method.thermal:
            self._note(
                f"{method.trained} was trained with a glint angle of "
                f"{trained_with['glint_angle']:g} degrees, not {angle:g}."
            )

    def open(self, path: Path) -> tuple[Scene, Position]:
        require_file(path)
        with path.open("rb") as file:
            modis = (
                parse_granule_name(path.name)
                or why_no_granule(path.name)
                or file.read(len(MAGIC)) == MAGIC
            )
        return self._modis(path) if modis else self._operational(path)

    @cached_property
    def _grid(self) -> Grid | None:
        """From --area, or else the grid that the thresholds or the surface maps carry."""
        if self._area is not None:
            return _named_grid(self._area)
        area = self._trained_with.get("area", {})
        if "centre" in area:
            return area_grid(area)
        for path in filter(None, (self._method.trained, self._surface)):
            with hdf5.open_file(path) as file:
                if has_grid(file):
                    return read_grid(file)
        return None

    def _operational(self, path: Path) -> tuple[Scene, Position]:
        if self._method.thermal:
            raise InputError(f"{self._method.name} needs MODIS's thermal bands; {path} has none.")
        given = read_operational_scene(path)
        shape, day, settings = given.snow.shape, given.day_of_year, self._method.settings
        grid = self._grid if self._grid and self._grid.shape == shape else None
        if self._area is not None and self._grid and not grid:
            raise InputError(f"{path} has shape {shape}, but --area has {self._grid.shape}.")
        land_classes = self._method.land_classes(day)
        surface = self._surface_map(day, shape, grid)
        if surface is None:
            self._note("With no --surface, every pixel that is not snow is taken for dark land.")
            surface = np.full(shape, FIRST_LAND)
        if "switch_off" not in settings:
            self._note(f"{_CIRRUS_NOTE}.")
        elif "cirrus" not in settings["switch_off"]:
            self._note(f"{_CIRRUS_NOTE}; --switch-off cirrus leaves that test out.")
        scene = given.calibrate(
            surface, land_classes, settings["glint_angle"], settings["max_rdqi"]
        )
        return scene, Position(**vars(grid)) if grid else Position()

    def _modis(self, path: Path) -> tuple[Scene, Position]:
        (name, triples), grid = find_triples(path), self._grid
        day = scene_day(name.scene)
        land_classes = self._method.land_classes(day)
        parts: list[Part] = ["geometry", "solar", "surface"]
        if self._method.thermal:
            parts.append("thermal")
        target = Target(grid) if grid else None

        def read(files: Triple) -> tuple[Outcome, StoredScene | None]:
            granule = Granule(name.scene, name.platform, files)
            return try_granule(granule, target, parts, skip_night=not self._method.night)

        files, outcome, stored = best_triple(triples, read)
        if stored is None:
            raise InputError(f"{path} cannot be masked. {outcome.reason}")
        granule = Granule(name.scene, name.platform, files)
        if CLOUD_MASK in granule.files and self._has_untrained_classes(day):
            self._note(f"{self._untrained}, so the map is ignored and MOD35's flags are used.")
            surface = None
        else:
            surface = self._surface_map(day, stored.fields["solar_zenith"].shape, grid)
        if CLOUD_MASK not in granule.files:
            self._note(f"No MOD35 file was found for {granule.scene}, so there is no snow map.")
            if surface is None and "surface_flags" not in stored.fields:
                raise InputError(f"Without MOD35, nothing tells land from water in {path}.")
        glint_angle = self._method.settings["glint_angle"]
        latitude = grid.latitude if grid else None
        scene = calibrate(stored, surface, land_classes, glint_angle, latitude)
        band = shortwave_band(scene)
        if band not in self._trained_with.get("shortwave_bands", [band]):
            self._note(f"{granule.scene} offers band {band}, which the model was not trained on.")
        return scene, Position(**position_of(stored, grid))

    def _has_untrained_classes(self, day: int) -> bool:
        """Whether the map has brightness classes, though training knew only land and desert."""
        if self._surface is None or not self._by_flags:
            return False
        return self._clustered or bool((read_surface(self._surface, day) > _DESERT).any())

    @property
    def _untrained(self) -> str:
        return (
            f"{self._method.trained} was trained with `surface: {{source: flags}}`, "
            f"not with the land classes of {self._surface}"
        )

    def _surface_map(self, day: int, shape: tuple[int, ...], grid: Grid | None) -> Array | None:
        if self._surface is None:
            return None
        codes = read_surface(self._surface, day)
        if codes.shape != shape:
            hint = "" if self._grid else " (a granule needs --area to be put on the map's grid)"
            raise InputError(
                f"{self._surface} has a map of shape {codes.shape}, but the scene {shape}{hint}."
            )
        if grid is not None:
            check_place(self._surface, codes, grid)
        if self._has_untrained_classes(day):
            self._note(
                f"{self._untrained}, so all its land counts as one class. "
                "Bright desert may be called cloudy."
            )
            return np.minimum(codes, FIRST_LAND)
        if self._by_flags:
            self._note(f"{self._method.trained} takes the map's 2 for land, and its 3 for desert.")
        wanted = self._method.land_classes(day)
        own = other_class_count(self._surface, codes, wanted)
        if own and (own > wanted or not self._method.thermal):
            raise InputError(
                f"{self._surface} has {own} land classes, but the thresholds are for {wanted}."
            )
        return codes


def _named_grid(name: str) -> Grid | None:
    if name in TARGET_AREAS or name == "native":
        return area_grid(Area(name=name, native=name == "native").definition())
    if not Path(name).exists():
        hint = suggest(name, [*TARGET_AREAS, "native"])
        raise InputError(f"--area: '{name}' is neither a target area nor a grid file. {hint}")
    return area_grid({"grid_file": name})
