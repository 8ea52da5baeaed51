"""`clear-sky` learns each cell's clear sky, with labels or without."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.methods.method import (
    MASK_SETTINGS,
    Caution,
    Learner,
    Masker,
    Method,
    Setup,
    TrainingSet,
)

if TYPE_CHECKING:
    from maia_cloudmask.core.layers import Array
    from maia_cloudmask.core.scene import Scene, Verdict


NAME = "clear-sky"


def _masker(setup: Setup[ClearSkySettings]) -> Masker:
    from maia_cloudmask.methods.clear_sky.masker import clear_sky_masker

    return clear_sky_masker(setup.file, setup.mask, setup.own)


def _sample(setup: Setup[ClearSkySettings], training_set: TrainingSet, path: Path) -> None:
    from maia_cloudmask.methods.clear_sky.training.views import gather_views, view_of, write_views

    views = map(view_of, training_set.scenes) if training_set.shape else ()
    write_views(
        path,
        gather_views(views, training_set.shape or (1, 1)),
        training_set.provenance,
        training_set.grid,
    )


def _fit(setup: Setup[ClearSkySettings], samples: Sequence[Path], model: Path, seed: int) -> None:
    from maia_cloudmask.containers.hdf5 import read_provenance
    from maia_cloudmask.containers.provenance import Provenance
    from maia_cloudmask.methods.clear_sky.file import read_history_grid
    from maia_cloudmask.methods.clear_sky.training.year import Fitter, write_model

    fit, grid = Fitter(samples, seed), read_history_grid(samples[0])
    provenance = Provenance().merged(*map(read_provenance, samples))
    for note in write_model(model, setup.name, map(fit, fit.bins), grid, provenance, setup.own):
        logging.getLogger(__name__).warning("Warning: %s", note)


def _setting_notes(setup: Setup[ClearSkySettings]) -> Iterator[str]:
    if setup.mask.min_tests > 1:
        yield (
            f"{setup.name} finds most cloud by one test, so with min_tests "
            f"{setup.mask.min_tests} much of it is missed or unclassified."
        )


def _scene_notes(
    setup: Setup[ClearSkySettings], scene: "Scene", verdict: "Verdict"
) -> Iterator[str]:
    from maia_cloudmask.methods.clear_sky.verdict import has_no_history

    stated = setup.stated
    if stated.has_history and has_no_history(verdict):
        yield (
            f"the clear sky is only guessed, since {setup.trained} has no history for those "
            "pixels or that season."
        )
    elif stated.shared_grid and not (stated.placed and scene.grid):
        yield "the history is taken pixel for pixel, since it or the scene has no position."


def _doubtful_pixels(verdict: "Verdict") -> dict[str, tuple["Array", "Array"]]:
    from maia_cloudmask.methods.clear_sky.cautions import doubtful_pixels

    return doubtful_pixels(verdict)


_CAUTIONS = (
    Caution(
        "no_history",
        5,
        "{method} has no history for {share} of the land. There it guesses the clear sky from the "
        "ground's colour, so it misses thin cloud, and cannot tell smoke from cloud.",
    ),
    Caution(
        "thin_history",
        5,
        "The history of {method} is thin for {share} of the land: it has only one or two clear "
        "views, and may miss thin cloud there. More years would help.",
    ),
    Caution(
        "restored",
        2,
        "Of the pixels that {method} calls clear, {share} were bright enough for cloud, and were "
        "restored as smoke, smog or dust. An even veil of cloud can pass for those.",
    ),
    Caution(
        "snow",
        10,
        "{method} found snow in {share} of the pixels. Some thick ice cloud passes for snow.",
    ),
)
DECLARED = [
    Method(
        NAME,
        bands=("blue", "nir", "red", "cirrus"),
        masker=_masker,
        schema=ClearSkySettings,
        section="clear_sky",
        heeds=MASK_SETTINGS,
        learner=Learner(_sample, _fit, settings=("percentile",), history=True),
        land_classes=False,
        setting_notes=_setting_notes,
        scene_notes=_scene_notes,
        summary=(
            "Learns what each cell looks like under a clear sky, and calls cloud whatever is "
            "brighter, unless it looks like smoke, smog or dust."
        ),
        cautions=_CAUTIONS,
        doubtful_pixels=_doubtful_pixels,
    )
]
