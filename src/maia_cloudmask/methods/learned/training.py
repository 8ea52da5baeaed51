"""Learned masks: a bounded sample of each DOY bin's training pixels, and a model from them all."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.seasons import scene_seed
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.learned.features import features, shortwave_band, usable
from maia_cloudmask.methods.learned.file import write_model
from maia_cloudmask.methods.learned.physical import fit_for_trees, physical_features
from maia_cloudmask.methods.learned.reservoir import Reservoir
from maia_cloudmask.methods.method import TrainingSet
from maia_cloudmask.store.grid_file import travelling_grid
from maia_cloudmask.store.stated_settings import stated_settings

log = logging.getLogger(__name__)


def sample(path: Path, method: str, size: int, training_set: TrainingSet) -> None:
    """Stratified by scene ID and class, so that rare surfaces are learned too."""
    reservoir = Reservoir(size, strata=2 * (training_set.provenance.settings["land_classes"] + 4))
    names, bands = list[str](), set[str]()
    for number, scene in enumerate(training_set.scenes):
        wanted = scene.labelled_day & usable(scene, method)
        if not wanted.any():
            continue
        if method == "ml-maia":
            images = physical_features(scene)
            wanted &= fit_for_trees(images)
        else:
            images = features(scene, method)
        if wanted.any():
            names, bands = list(images), bands | {shortwave_band(scene)}
            numbers = np.full(np.count_nonzero(wanted), number, np.float32)
            reservoir.add(
                np.stack([*(image[wanted] for image in images.values()), numbers], axis=1),
                2 * scene.types.scene_id[wanted] + scene.label.cloudy[wanted],
                np.random.default_rng([training_set.seed, scene_seed(scene.name)]),
            )
    with hdf5.create(path, "sample", training_set.provenance) as file:
        if reservoir.values is not None:
            file.attrs.update(features=json.dumps(names), bands=json.dumps(sorted(bands)))
            hdf5.store(file, "cloudy", reservoir.strata % 2 == 1, "lzf")
            hdf5.store(file, "weight", reservoir.weights, "lzf")
            hdf5.store(file, "scene", reservoir.values[:, -1].astype(np.int32), "lzf")
            for name, column in zip(names, reservoir.values.T[:-1], strict=True):
                hdf5.store(file, f"features/{name}", column, "lzf")


def fit(samples: Sequence[Path], model: Path, method: str, seed: int) -> None:
    from maia_cloudmask.methods.learned.boosting import train  # imports scikit-learn
    from maia_cloudmask.methods.learned.guard import train_guarded

    names: list[str] = []
    bands: set[str] = set()
    parts = []
    scenes = 0
    for path in samples:
        with hdf5.open_file(path) as file:
            if "cloudy" in file:
                names = json.loads(file.attrs["features"])
                bands.update(json.loads(file.attrs["bands"]))
                values = np.stack([hdf5.read(file, f"features/{name}") for name in names], axis=1)
                scene = scenes + hdf5.read(file, "scene")
                scenes = scene.max() + 1
                parts.append((values, hdf5.read(file, "cloudy"), hdf5.read(file, "weight"), scene))
    try:
        if not parts:
            raise InputError("no training pixel has its inputs. See granules.csv and `holdout`.")
        values, cloudy, weight, scene = map(np.concatenate, zip(*parts, strict=True))
        if method == "ml-maia":
            forest, points = train_guarded(names, values, cloudy, weight, scene, seed)
        else:
            forest, points = train(names, values, cloudy, weight, seed)
    except InputError as error:
        raise InputError(f"{method} cannot be trained: {error}") from None
    provenance = Provenance({"model": method, "samples": cloudy.size, "seed": seed})
    provenance = provenance.merged(*map(hdf5.read_provenance, samples))
    if forest.rule_surfaces is not None:
        provenance = provenance.extended(rule_surfaces=list(forest.rule_surfaces))
    if method == "ml-modis":
        provenance = provenance.extended(shortwave_bands=sorted(bands))
        if "20" in bands:
            log.warning("Note: ml-modis used band 20 where granules lack band 22.")
    write_model(
        model, forest, points, provenance, travelling_grid(stated_settings(samples[0]).area)
    )
