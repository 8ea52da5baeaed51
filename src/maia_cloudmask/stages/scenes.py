"""Ingested batches as scenes, for the stages that follow ingest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.label import UNLABELLED
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.seasons import first_day
from maia_cloudmask.core.typed.sections import Holdout, SceneTyping, plain
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis import scene as modis
from maia_cloudmask.sensors.scene_file import scene as scene_file
from maia_cloudmask.sensors.scene_file.header import PLATFORM
from maia_cloudmask.store.grid_file import area_grid
from maia_cloudmask.store.segments import StoredScene
from maia_cloudmask.surface.file import read_surface


@dataclass
class Batches:
    """The scenes of one DOY bin. `scenes`, `thermal` and `night` are their manifests."""

    typing: SceneTyping
    scenes: Path
    surface: Path | None = None
    thermal: Path | None = None
    night: Path | None = None

    def __post_init__(self) -> None:
        self.manifest = Manifest(self.scenes)
        self._thermal = [Manifest(self.thermal)] if self.thermal else []
        self._night = [Manifest(self.night)] if self.night else []

    @cached_property
    def grid(self) -> Grid | None:
        return area_grid(self.typing.area)

    @cached_property
    def provenance(self) -> Provenance:
        made = Provenance(plain(self.typing)).merged(self.manifest.provenance)
        if self.surface is None:
            return made
        return hdf5.read_provenance(self.surface).merged(made)

    def read(self, only: str | None = None, placed: bool = False) -> Iterator[Scene]:
        """Building the grid takes time, so scenes get it only if `placed`, or for polar tests."""
        grid = self.grid if placed or self.thermal else None
        for stored in self.manifest.scenes(only):
            for thermal in self._thermal:
                for more in thermal.scenes(stored.name):
                    stored.bands |= more.bands
                    stored.fields |= more.fields
            if isinstance(self._surface_map, InputError):
                raise self._surface_map
            yield self._scene(stored, grid)
        for night in self._night:
            for stored in night.scenes(only):
                yield self._scene(stored, grid)

    def for_training(self, holdout: Holdout) -> Iterator[Scene]:
        """Without the held-out scenes, and with the held-out rows withheld and unlabelled."""
        names = [record.scene for record in self.manifest.records]
        for name in names:
            if holdout.covers_scene(name):
                continue
            for scene in self.read(name):
                held_out = holdout.covers(name, np.arange(scene.shape[0]))[:, None]
                classes = np.where(held_out, np.int8(UNLABELLED), scene.label.classes)
                yield replace(scene, label=replace(scene.label, classes=classes), withheld=held_out)

    def _scene(self, stored: StoredScene, grid: Grid | None) -> Scene:
        if self.surface and not stored.simulated and self.provenance.simulated:
            raise InputError(
                f"Granule {stored.name} is real, but kernels or other granules of its DOY bin are "
                f"simulated. Take the simulated files out of `kernels` and `granules`."
            )
        calibrate = scene_file.calibrate if stored.platform == PLATFORM else modis.calibrate
        return replace(
            calibrate(stored, grid),
            surface=None if isinstance(self._surface_map, InputError) else self._surface_map,
            land_classes=self.typing.land_classes,
            glint_angle=self.typing.glint_angle,
        )

    @cached_property
    def _surface_map(self) -> Array | InputError | None:
        """A DOY bin without daylight may have no kernels. Its scenes then go by their flags."""
        try:
            day = first_day(int(self.scenes.stem))
            return read_surface(self.surface, day) if self.surface else None
        except InputError as error:
            return error
