"""Ingested batches as scenes, for the stages that follow ingest."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.grid_file import area_grid
from maia_cloudmask.formats.ingested import Manifest
from maia_cloudmask.formats.modis_scene import calibrate
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.scene_store import StoredScene
from maia_cloudmask.formats.surface import read_surface
from maia_cloudmask.science.grid import Grid
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.scene import Scene
from maia_cloudmask.science.seasons import scene_day


@dataclass
class Batches:
    """The scenes of one DOY bin. `scenes`, `thermal` and `night` are their manifests."""

    typing: Mapping[str, Any]  # area, source, land_classes and glint_angle
    scenes: Path
    surface: Path | None = None
    thermal: Path | None = None
    night: Path | None = None

    def __post_init__(self) -> None:
        self._surface_map: Array | None = None
        self.manifest = Manifest(self.scenes)
        self._thermal = [Manifest(self.thermal)] if self.thermal else []
        self._night = [Manifest(self.night)] if self.night else []

    @cached_property
    def grid(self) -> Grid | None:
        return area_grid(self.typing["area"])

    @cached_property
    def provenance(self) -> Provenance:
        made = Provenance(self.typing).merged(self.manifest.provenance)
        if self.surface is None:
            return made
        return hdf5.read_provenance(self.surface).merged(made)

    def __iter__(self) -> Iterator[Scene]:
        return (scene for scene, _ in self.with_stored())

    def with_stored(self, only: str | None = None) -> Iterator[tuple[Scene, StoredScene]]:
        for stored in self.manifest.scenes(only):
            for more in (more for each in self._thermal for more in each.scenes(stored.name)):
                stored.bands |= more.bands
                stored.fields |= more.fields
            yield self._calibrate(stored, self._surface(stored)), stored
        for stored in (stored for each in self._night for stored in each.scenes(only)):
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
