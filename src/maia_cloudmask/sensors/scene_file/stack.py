"""The scenes of a Dataset or a file: one, or one for each time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath

import numpy as np
import xarray as xr

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.errors import InputError, UnreadableFileError, require_file
from maia_cloudmask.sensors.scene_file import remarks, times
from maia_cloudmask.sensors.scene_file.blocks import blocks
from maia_cloudmask.sensors.scene_file.files import open_undecoded, reading
from maia_cloudmask.sensors.scene_file.form import PLATFORM, UNDATED
from maia_cloudmask.sensors.scene_file.images import Images
from maia_cloudmask.sensors.scene_file.layout import layout_of
from maia_cloudmask.sensors.scene_file.placing import Placer
from maia_cloudmask.sensors.scene_file.plausibility import is_all_fill
from maia_cloudmask.sensors.scene_file.position import Position
from maia_cloudmask.sensors.scene_file.wavelengths import stated_wavelengths
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.store.segments import StoredScene

_Fields = dict[str, Array]


class Stack:
    """Raises InputError for a fault of the whole. A bad scene is yielded as its error.

    `notes` may grow as scenes are read, by what only their values show.
    The scenes share the arrays of whatever does not vary in time, so do not write to them.
    """

    def __init__(self, dataset: xr.Dataset, source: object) -> None:
        self.dataset, self.source = dataset, source
        if "format_version" in dataset.attrs and "settings" in dataset.attrs:
            Provenance.of(dataset.attrs, Path(str(source)))  # refuses a newer format
        if "red" not in dataset.variables:
            raise remarks.lack_of_red(dataset, source)
        with reading(source):
            layout = layout_of(dataset.variables, source)
            self._day = self._day_alone()
            self.names = [UNDATED] if self._day else self._names()
            self._position = Position(dataset, layout)
            self._images = Images(dataset, layout, self._position, source)
        self.time_dimension = None if layout.time is None else str(layout.time)
        self.dimensions = (str(layout.rows), str(layout.columns))
        self.shape = layout.shape
        self._wavelengths, doubts = stated_wavelengths(self._images.variables)
        self.notes = [*remarks.notes_on(self._images.variables), *self._position.notes, *doubts]
        self._label_source = self._labelled_by()

    def stored(self, indices: Sequence[int] | None = None) -> Iterator[StoredScene | InputError]:
        """In float32 with NaN for fill, in the order asked."""
        for index, scene in self._read(indices):
            if self._day and isinstance(scene, StoredScene):
                yield self._fault(index, "has only a day_of_year, and here it needs a time")
            else:
                yield scene

    def scenes(
        self, request: Request, indices: Sequence[int] | None = None
    ) -> Iterator[Scene | InputError]:
        """The same, calibrated and placed. `request.note` is told the notes."""
        alone = self.time_dimension is None and (indices is None or len(indices) == 1)
        place, told = Placer(request, self.source, self._position.mapped, in_place=alone), 0
        for index, stored in self._read(indices):
            for note in self.notes[told:]:
                if not (request.own_snow and note == remarks.NO_SNOW):
                    request.note(f"{self.source}: {note}")
            told = len(self.notes)
            if isinstance(stored, InputError):
                yield stored
                continue
            try:
                scene = place(stored, self.scene_source(index))
            except InputError as error:
                yield error
            else:
                yield replace(scene, name=UNDATED) if self._day else scene

    def scene_source(self, index: int) -> str:
        """What messages call one scene."""
        if len(self.names) == 1:
            return str(self.source)
        return f"{self.source} (scene {self.names[index] or f'at index {index}'})"

    def _read(
        self, indices: Sequence[int] | None
    ) -> Iterator[tuple[int, StoredScene | InputError]]:
        every = range(len(self.names))
        asked = every if indices is None else [every[index] for index in indices]
        for block in blocks(asked, self._images.chunk_numbers(), self._images.scene_bytes):
            read = self._block(sorted({index for index in block if self.names[index]}))
            for index in block:
                yield index, self._scene(index, read.get(index, "has no time"))
            del read  # before the next block is read

    def _block(self, scenes: list[int]) -> dict[int, _Fields | str | InputError]:
        if not scenes:
            return {}
        try:
            with reading(self.scene_source(scenes[0])):
                return dict(zip(scenes, self._images.read(scenes), strict=True))
        except InputError as error:
            if len(scenes) == 1:
                return {scenes[0]: error}
        half = len(scenes) // 2  # a damaged chunk must not cost the others
        return self._block(scenes[:half]) | self._block(scenes[half:])

    def _scene(self, index: int, fields: _Fields | str | InputError) -> StoredScene | InputError:
        if isinstance(fields, InputError):
            return fields
        if isinstance(fields, str):
            return self._fault(index, fields)
        if len(self.names) > 1 and is_all_fill(fields):
            return self._fault(index, "has no valid value in any band")
        if index in self._images.seem_offset and remarks.OFFSET not in self.notes:
            self.notes.append(remarks.OFFSET)
        return StoredScene(
            name=f"2000{self._day:03d}.0000" if self._day else self.names[index],  # a leap year
            platform=PLATFORM,
            simulated=self.dataset.attrs.get("input_data") == "simulated",
            fields=dict(fields),
            label_source=self._label_source,
            wavelengths=dict(self._wavelengths),
        )

    def _fault(self, index: int, cause: str) -> InputError:
        return UnreadableFileError(f"{self.scene_source(index)} {cause}.")

    def _names(self) -> list[str]:
        variables, attributes = self.dataset.variables, self.dataset.attrs
        if not times.has_own_time(variables):
            times.scene_times(variables, attributes, self.source)  # refuses several scenes
            return [times.scene_name(times.stated_time(variables, attributes), self.source)]
        return times.names_of(times.scene_times(variables, attributes, self.source))

    def _day_alone(self) -> int | None:
        """All that an operational scene knows of its time, and all that a mask needs."""
        variables, attributes = self.dataset.variables, self.dataset.attrs
        day = attributes.get("day_of_year")
        if day is None or isinstance(self.source, PurePath):
            return None
        if times.stated_time(variables, attributes) or times.has_own_time(variables):
            return None
        times.scene_times(variables, attributes, self.source)  # refuses several scenes
        if np.ndim(day) or day not in range(1, 367):
            raise InputError(f"{self.source} has {day} as its day_of_year, which must be 1 to 366.")
        return int(day)

    def _labelled_by(self) -> str:
        if "label" not in self._images.variables:
            return ""
        stated = self.dataset.attrs | self._images.variables["label"].attrs
        return str(stated.get("label_source", "")).strip() or "an unnamed label"


@contextmanager
def open_stack(path: Path) -> Iterator[Stack]:
    require_file(path := Path(path))
    with open_undecoded(path) as dataset:
        yield Stack(dataset, path)
