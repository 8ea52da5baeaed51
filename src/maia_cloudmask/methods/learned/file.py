"""Learned masks as HDF5 arrays. Loading one runs no code, and needs no scikit-learn."""

import json
from pathlib import Path

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.learned.forest import LEAF, MAX_NODES, Forest
from maia_cloudmask.methods.learned.physical import SURFACES
from maia_cloudmask.store.grid_file import write_grid

_ARRAYS = ("feature", "threshold", "missing_left", "left", "right", "value")
_MAX_TREES = 5000
_MAX_LOG_ODDS = 990  # below the usual fills, and far above any leaf


def write_model(
    path: Path, forest: Forest, importance: Array, provenance: Provenance, grid: Grid | None = None
) -> None:
    with hdf5.create(path, "model", provenance) as file:
        file.attrs["features"] = json.dumps(list(forest.names))
        if forest.rule_surfaces is not None:
            file.attrs["rule_surfaces"] = " ".join(forest.rule_surfaces) or "none"
        file["importance"] = importance
        if grid is not None:
            write_grid(file, grid)
        for name in _ARRAYS:
            hdf5.store(file, f"trees/{name}", getattr(forest, name))


def read_model(path: Path) -> Forest:
    with hdf5.open_file(path) as file:
        arrays = [hdf5.read(file, f"trees/{name}", _MAX_TREES * MAX_NODES) for name in _ARRAYS]
        try:
            names = json.loads(hdf5.text(file, "features"))
        except ValueError:
            names = None
        kept = None
        if "rule_surfaces" in file.attrs:
            kept = tuple(hdf5.text(file, "rule_surfaces").split())
    if kept == ("none",):
        kept = ()
    elif kept is not None and not (kept and set(kept) <= set(SURFACES)):
        raise InputError(f"{path} is damaged: its `rule_surfaces` attribute names no surfaces.")
    if not (names and isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise InputError(f"{path} is damaged: its `features` attribute is no list of names.")
    forest = Forest(names, *arrays, rule_surfaces=kept)
    if len({array.shape for array in arrays}) > 1 or not _sound(forest):
        raise InputError(f"{path} is damaged: its arrays do not describe trees.")
    return forest


def _sound(forest: Forest) -> bool:
    if forest.feature.ndim != 2 or not 0 < forest.feature.shape[1] <= MAX_NODES:
        return False
    indices = (forest.feature, forest.left, forest.right)
    if not forest.feature.size or any(array.dtype.kind not in "iu" for array in indices):
        return False
    splits, nodes = forest.feature != LEAF, forest.feature.shape[1]
    children = np.stack([forest.left, forest.right])
    return bool(
        ((forest.feature >= LEAF) & (forest.feature < len(forest.names))).all()
        and ((children > np.arange(nodes)) & (children < nodes))[:, splits].all()
        and not np.isnan(forest.threshold[splits]).any()
        and (np.abs(forest.value) < _MAX_LOG_ODDS).all()
    )
