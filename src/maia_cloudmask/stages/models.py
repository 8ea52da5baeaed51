"""Training a method's model: a sample of each DOY bin, and one model from them all."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.tables import write_table
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.methods.method import Learner, TrainingSet
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.stages.shared_grid import read_sharing


def sample(
    batches: Batches,
    sample: Path,
    method: Choice,
    holdout: Holdout,
    bins: int,
    seed: int,
    shared_grid: Path | None = None,
) -> None:
    """Write what the method will learn from one DOY bin: for `clear-sky`, each cell's views.

    In a native area, `shared_grid` says which scenes lie on one grid.
    """
    scenes, provenance = batches.for_training(holdout), batches.provenance.extended(holdout=holdout)
    grid, shape = batches.grid, batches.grid.shape if batches.grid else None
    if shared_grid is not None and (sharing := read_sharing(shared_grid)).shape:
        grid, shape, provenance = sharing.grid, sharing.shape, provenance.extended(shared_grid=True)
        scenes = (scene for scene in scenes if scene.name in sharing.scenes)
    training_set = TrainingSet(scenes, provenance, shape, bins, seed, grid)
    _learner(method).sample(method.setup(), training_set, sample)


def fit(samples: Sequence[Path], model: Path, method: Choice, seed: int) -> None:
    _learner(method).fit(method.setup(), samples, model, seed)


def tabulate_importance(model: Path, table: Path) -> None:
    with hdf5.open_file(model) as file:
        names, points = json.loads(file.attrs["features"]), hdf5.read(file, "importance")
    rows = ({"input": names[index], "points_lost": points[index]} for index in np.argsort(-points))
    write_table(table, ("input", "points_lost"), rows, hdf5.read_provenance(model))


def _learner(choice: Choice) -> Learner[Any]:
    if choice.method.learner is None:
        raise InputError(f"{choice.name} trains no model.")
    return choice.method.learner
