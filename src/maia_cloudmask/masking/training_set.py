"""Reading the scenes to train on, from files, stacks and Datasets. A bad one stops no other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.scene_time import scene_time
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.alike_notes import AlikeNotes
from maia_cloudmask.masking.progress import Progress
from maia_cloudmask.masking.shared_grid import Place
from maia_cloudmask.masking.skipped import DARK
from maia_cloudmask.masking.sources import sensor_of
from maia_cloudmask.masking.workers import in_order
from maia_cloudmask.methods.clear_sky.training.views import View, view_of
from maia_cloudmask.sensors.scene_file.header import read_header
from maia_cloudmask.sensors.scene_file.stack import Stack, open_stack
from maia_cloudmask.sensors.sensor import Request

Source = Path | xr.Dataset


class SceneSummary(NamedTuple):
    name: str
    place: Place
    pixels: int  # that are valid
    label_source: str
    simulated: bool


class TrainingScene(NamedTuple):
    summary: SceneSummary
    view: View
    grid: Grid | None


class SkippedScene(NamedTuple):
    scene: str
    cause: str


def read_training_set(
    sources: Iterable[Source],
    grid: Grid | None,
    note: Callable[[str], None],
    progress: Progress,
    workers: int,
) -> Iterator[TrainingScene | SkippedScene]:
    """A note that several sources share is given once, for the first."""
    notes = AlikeNotes()

    def collect(source: str, text: str) -> None:
        notes.add(source, text, kind=text.replace(source, ""))

    if isinstance(sources, Sequence) and len(sources) == 1:
        source_name = _source_name(sources[0], "The Dataset")
        yield from _read(
            sources[0], source_name, Request(grid, note=partial(collect, source_name)), progress
        )
    else:
        yield from _read_many(sources, grid, collect, progress, workers)
    for group in notes.groups:
        others = len(group.scenes) - 1
        note(f"{group.text} So it is with {others} more." if others else group.text)


def _read_many(
    sources: Iterable[Source],
    grid: Grid | None,
    collect: Callable[[str, str], None],
    progress: Progress,
    workers: int,
) -> Iterator[TrainingScene | SkippedScene]:
    def read_in_worker(path: Path) -> tuple[Path, list[TrainingScene | SkippedScene], list[str]]:
        notes: list[str] = []
        return path, list(_read(path, str(path), Request(grid, note=notes.append))), notes

    rest: Iterable[Source] = sources
    if workers > 1 and isinstance(sources, Sequence):
        # A worker hands over all that it has read at once, so stacks are not for it.
        singles = dict.fromkeys(s for s in sources if isinstance(s, Path) and not _is_stack(s))
        rest = [each for each in sources if not (isinstance(each, Path) and each in singles)]
        done = progress(in_order(read_in_worker, singles, workers), "Reading", len(singles))
        for path, scenes, notes in done:
            yield from scenes
            for text in notes:
                collect(str(path), text)
    total = len(rest) if isinstance(rest, Sequence) else None
    for number, source in enumerate(progress(rest, "Reading", total), 1):
        source_name = _source_name(source, f"Dataset {number}")
        yield from _read(source, source_name, Request(grid, note=partial(collect, source_name)))


def _read(
    source: Source, source_name: str, request: Request, progress: Progress | None = None
) -> Iterator[TrainingScene | SkippedScene]:
    try:
        with ExitStack() as files:
            if isinstance(source, xr.Dataset):
                stack = Stack(source, source_name)
            elif (sensor := sensor_of(source)).stacks:
                stack = files.enter_context(open_stack(source))
            else:
                yield _training_scene(
                    sensor.read(source, request), source.name, source_name, request.grid
                )
                return
            scenes = stack.scenes(request)
            if progress is not None:
                scenes = progress(scenes, "Reading", len(stack.names))
            for index, scene in enumerate(scenes):
                name = stack.names[index] or f"index {index}"
                yield _training_scene(scene, name, source_name, request.grid)
    except InputError as error:
        yield SkippedScene(Path(source_name).name, str(error))


def _training_scene(
    scene: Scene | InputError, name: str, source: str, area: Grid | None
) -> TrainingScene | SkippedScene:
    if isinstance(scene, InputError):
        return SkippedScene(name, str(scene))
    if scene_time(scene.name) is None:
        return SkippedScene(name, f"{source} does not say when it was taken.")
    if area is not None and scene.grid is None:
        return SkippedScene(name, f"{source} has no latitude and longitude, so it suits no area.")
    if scene.geometry.is_dark:
        return SkippedScene(name, DARK)
    if absent := [band for band in ("blue", "nir") if band in scene.absent_bands]:
        return SkippedScene(
            name, f"{source} has no {' and no '.join(absent)} band, which are needed."
        )
    if not (pixels := int(np.count_nonzero(scene.brf["red"] > 0))):
        return SkippedScene(name, "No pixel has a valid value in `red`.")
    place = Place.of(scene.shape, scene.grid, source)
    summary = SceneSummary(scene.name, place, pixels, scene.label.source, scene.simulated)
    return TrainingScene(summary, view_of(scene), None if area else scene.grid)


def _source_name(source: Source, otherwise: str) -> str:
    return str(source) if isinstance(source, Path) else otherwise


def _is_stack(path: Path) -> bool:
    try:
        return sensor_of(path).stacks and len(read_header(path).scenes) > 1
    except InputError:
        return False
