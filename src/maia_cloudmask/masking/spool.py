"""Scenes that wait in a temporary file, so that memory does not grow with their number."""

import os
import pickle
from collections.abc import KeysView
from typing import IO, Any

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.masking.shared_grid import Place
from maia_cloudmask.masking.training_set import SceneSummary, TrainingScene
from maia_cloudmask.methods.clear_sky.training.views import View


class Spool:
    """`file` is unnamed, so nothing but this process can have written what is unpickled."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._scenes: dict[str, tuple[SceneSummary, int]] = {}
        self._grids: dict[Place, int] = {}

    @property
    def names(self) -> KeysView[str]:
        return self._scenes.keys()

    def add(self, scene: TrainingScene) -> None:
        """It replaces any scene of the same name."""
        summary = scene.summary
        self._scenes[summary.name] = summary, self._write(scene.view)
        if summary.place not in self._grids:
            self._grids[summary.place] = self._write(scene.grid)

    def summary(self, name: str) -> SceneSummary:
        return self._scenes[name][0]

    def view(self, name: str) -> View:
        view: View = self._read(self._scenes[name][1])
        return view

    def grid(self, place: Place) -> Grid | None:
        grid: Grid | None = self._read(self._grids[place])
        return grid

    def _write(self, content: object) -> int:
        offset = self._file.seek(0, os.SEEK_END)
        pickle.dump(content, self._file, pickle.HIGHEST_PROTOCOL)
        return offset

    def _read(self, offset: int) -> Any:
        self._file.seek(offset)
        return pickle.load(self._file)
