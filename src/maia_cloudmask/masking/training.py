"""From scenes to a `clear-sky` model in one process, by the steps that the workflow's jobs take."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.seasons import doy_bin, scene_day
from maia_cloudmask.core.typed.sections import Holdout, Native, Region, SceneTyping, plain
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.alike_notes import listed
from maia_cloudmask.masking.progress import Progress
from maia_cloudmask.masking.shared_grid import SharedGrid
from maia_cloudmask.masking.skipped import Skipped
from maia_cloudmask.masking.spool import Spool
from maia_cloudmask.masking.training_set import (
    SceneSummary,
    Source,
    TrainingScene,
    read_training_set,
)
from maia_cloudmask.masking.workers import in_order
from maia_cloudmask.methods.clear_sky.declaration import NAME
from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.methods.clear_sky.training.views import gather_views, write_views
from maia_cloudmask.methods.clear_sky.training.year import Fitter, write_model
from maia_cloudmask.store.grid_file import area_grid

_REMEDY = "name an area to put them on"


@dataclass(frozen=True)
class Training:
    """How to train, and where to tell of it."""

    settings: ClearSkySettings
    area: Region
    note: Callable[[str], None]
    progress: Progress
    workers: int = 1
    seed: int = 0


@dataclass(frozen=True)
class Trained:
    scenes: list[str]  # those that the model learned from
    shape: tuple[int, ...] | None  # of its history
    simulated: bool


def train_model(sources: Iterable[Source], model: Path, training: Training) -> Trained:
    """Scenes come in any order, so they wait on disk, beside the model, until all are read."""
    model.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=model.parent) as file:
        spool, grid = Spool(file), area_grid(training.area)
        _read_into(spool, sources, grid, training)
        names, shape = sorted(spool.names), grid.shape if grid else None
        if isinstance(training.area, Native):
            shared = SharedGrid.among((name, spool.summary(name).place) for name in names)
            for note in shared.notes(_REMEDY):
                training.note(note)
            if shared.place is not None:
                names, shape = shared.scenes, shared.place.shape
                grid = spool.grid(shared.place)
        provenance = _provenance([spool.summary(name) for name in names], shape, training)
        _fit(spool, names, shape, grid, model, provenance, training)
    return Trained(names, shape, provenance.simulated)


def _read_into(
    spool: Spool, sources: Iterable[Source], grid: Grid | None, training: Training
) -> None:
    skipped, repeated = Skipped(), []
    for read in read_training_set(
        sources, grid, training.note, training.progress, training.workers
    ):
        if not isinstance(read, TrainingScene):
            skipped.add(read.scene, read.cause)
            continue
        name = read.summary.name
        if name in spool.names:
            repeated.append(name)
        if name not in spool.names or read.summary.pixels > spool.summary(name).pixels:
            spool.add(read)
    if not spool.names:
        raise InputError(f"There is no scene to train on. {skipped}".strip())
    if skipped:
        total = len(skipped) + len(spool.names) + len(repeated)
        training.note(f"{len(skipped)} of {total} scenes are not used. {skipped}")
    if repeated:
        training.note(
            f"Of scenes in the same minute, only the first that covers most is used: "
            f"{listed(sorted(set(repeated)))}."
        )


def _provenance(
    scenes: list[SceneSummary], shape: tuple[int, ...] | None, training: Training
) -> Provenance:
    settings = plain(SceneTyping(area=training.area)) | {"holdout": plain(Holdout())}
    settings["label_sources"] = sorted({each.label_source or "no label" for each in scenes})
    if isinstance(training.area, Native) and shape is not None:
        settings["shared_grid"] = True
    if not training.settings.restore_smoke:
        settings["defaults"] = {"restore_smoke": False}
    return Provenance(settings, any(each.simulated for each in scenes))


def _fit(
    spool: Spool,
    names: list[str],
    shape: tuple[int, ...] | None,
    grid: Grid | None,
    model: Path,
    provenance: Provenance,
    training: Training,
) -> None:
    """Gather each DOY bin's views into a temporary file, and fit the model to those."""

    def bin_of(name: str) -> int:
        return doy_bin(scene_day(name))

    with tempfile.TemporaryDirectory(prefix=f".{model.name}.", dir=model.parent) as folder:
        samples = []
        for index, members in groupby(sorted(names, key=bin_of), bin_of):
            samples.append(Path(folder, f"{index:02d}.h5"))
            views = map(spool.view, members) if shape else ()
            write_views(samples[-1], gather_views(views, shape or (1, 1)), provenance)
        fit = Fitter(samples, training.seed)
        fitted = training.progress(
            in_order(fit, fit.bins, training.workers), "Fitting", len(samples)
        )
        for note in write_model(model, NAME, fitted, grid, provenance, training.settings):
            training.note(note)
