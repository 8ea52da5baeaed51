"""Learned masks: a bounded sample of each DOY bin's training pixels, and a model from them all."""

import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats import hdf5
from maia_cloudmask.formats.grid_file import area_grid
from maia_cloudmask.formats.model import write_model
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.tables import write_table
from maia_cloudmask.science.features import features, shortwave_band, usable
from maia_cloudmask.science.holdout import Holdout
from maia_cloudmask.science.reservoir import Reservoir
from maia_cloudmask.science.seasons import scene_seed
from maia_cloudmask.stages.scenes import Batches

log = logging.getLogger(__name__)


def sample(
    sample: Path, method: str, size: int, holdout: Mapping[str, Any], seed: int, **inputs: Any
) -> None:
    """Stratified by scene ID and class, so that rare surfaces are learned too."""
    batches, held_out = Batches(**inputs), Holdout(**holdout)
    reservoir = Reservoir(size, strata=2 * (batches.typing["land_classes"] + 4))
    names, bands = list[str](), set[str]()
    for scene in batches:
        assert scene.mod35 is not None
        training = ~held_out.covers(scene.name, np.arange(scene.shape[0]))[:, None]
        wanted = scene.labelled_day & usable(scene, method) & training
        if wanted.any():
            images = features(scene, method)
            names, bands = list(images), bands | {shortwave_band(scene)}
            reservoir.add(
                np.stack([image[wanted] for image in images.values()], axis=1),
                2 * scene.types.scene_id[wanted] + scene.mod35.cloudy[wanted],
                np.random.default_rng([seed, scene_seed(scene.name)]),
            )
    with hdf5.create(sample, "sample", batches.provenance.extended(holdout=holdout)) as file:
        if reservoir.values is not None:
            file.attrs.update(features=json.dumps(names), bands=json.dumps(sorted(bands)))
            hdf5.store(file, "cloudy", reservoir.strata % 2 == 1, "lzf")
            hdf5.store(file, "weight", reservoir.weights, "lzf")
            for name, column in zip(names, reservoir.values.T, strict=True):
                hdf5.store(file, f"features/{name}", column, "lzf")


def fit(samples: Sequence[Path], model: Path, importance: Path, method: str, seed: int) -> None:
    from maia_cloudmask.science.boosting import train  # imports scikit-learn

    names, bands, parts = list[str](), set[str](), []
    for path in samples:
        with hdf5.open_file(path) as file:
            if "cloudy" in file:
                names = json.loads(file.attrs["features"])
                bands.update(json.loads(file.attrs["bands"]))
                values = np.stack([hdf5.read(file, f"features/{name}") for name in names], axis=1)
                parts.append((values, hdf5.read(file, "cloudy"), hdf5.read(file, "weight")))
    try:
        if not parts:
            raise InputError("no training pixel has its inputs. See granules.csv and `holdout`.")
        values, cloudy, weight = map(np.concatenate, zip(*parts, strict=True))
        forest, points = train(names, values, cloudy, weight, seed)
    except InputError as error:
        raise InputError(f"{method} cannot be trained: {error}") from None
    provenance = Provenance({"model": method, "samples": cloudy.size, "seed": seed})
    provenance = provenance.merged(*map(hdf5.read_provenance, samples))
    if method == "ml-modis":
        provenance = provenance.extended(shortwave_bands=sorted(bands))
        if "20" in bands:
            log.warning("Note: ml-modis used band 20 where granules lack band 22.")
    area = provenance.settings["area"]
    write_model(model, forest, provenance, area_grid(area) if "grid_file" in area else None)
    rows = ({"input": names[index], "points_lost": points[index]} for index in np.argsort(-points))
    write_table(importance, ("input", "points_lost"), rows, provenance)
