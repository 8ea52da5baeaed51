"""Ingested batches as scenes, for the stages that follow ingest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.grid_file import area_grid
from maia_cloudmask.formats.modis_scene import calibrate
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.scene_store import StoredScene, read_scenes
from maia_cloudmask.formats.surface import read_surface
from maia_cloudmask.science.grid import Grid
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.scene import Scene
from maia_cloudmask.science.seasons import scene_day


@dataclass
class Batches:
    """The batches of one DOY bin. `thermal` matches `scenes` file for file, if it is given."""

    typing: Mapping[str, Any]  # area, source, land_classes and glint_angle
    scenes: Sequence[Path]
    surface: Path | None = None
    thermal: Sequence[Path] = ()
    night: Sequence[Path] = ()

    def __post_init__(self) -> None:
        self._surface_map: Array | None = None

    @cached_property
    def grid(self) -> Grid | None:
        return area_grid(self.typing["area"])

    @cached_property
    def provenance(self) -> Provenance:
        made = Provenance(self.typing).merged(*map(hdf5.read_provenance, self.scenes))
        if self.surface is None:
            return made
        return hdf5.read_provenance(self.surface).merged(made)

    def __iter__(self) -> Iterator[Scene]:
        return (scene for scene, _ in self.with_stored())

    def with_stored(self, only: str | None = None) -> Iterator[tuple[Scene, StoredScene]]:
        for main, thermal in zip_longest(self.scenes, self.thermal):
            for stored in read_scenes(main, only):
                for more in read_scenes(thermal, stored.name) if thermal else ():
                    stored.bands |= more.bands
                    stored.fields |= more.fields
                yield self._calibrate(stored, self._surface(stored)), stored
        for path in self.night:
            for stored in read_scenes(path, only):
                yield self._calibrate(stored, self._surface(stored, needed=False)), stored

    def _calibrate(self, stored: StoredScene, surface: Array | None) -> Scene:
        latitude = self.grid.latitude if self.thermal and self.grid else None
        land_classes, glint_angle = self.typing["land_classes"], self.typing["glint_angle"]
        return calibrate(stored, surface, land_classes, glint_angle, latitude)

    def _surface(self, stored: StoredScene, needed: bool = True) -> Array | None:
        """A DOY bin without daylight may have no kernels. Its scenes then go by MOD35's flags."""
        if self.surface is None:
            return None
        if self._surface_map is None:
            try:
                self._surface_map = read_surface(self.surface, scene_day(stored.name))
            except InputError:
                if needed:
                    raise
        if not stored.simulated and self.provenance.simulated:
            raise InputError(
                f"Granule {stored.name} is real, but kernels or other granules of its DOY bin are "
                f"simulated. Take the simulated files out of `kernels` and `granules`."
            )
        return self._surface_map
