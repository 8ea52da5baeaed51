"""`clear-sky` learns from clear pixels alone."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from pydantic import Field

from maia_cloudmask.core.settings import Number, Section
from maia_cloudmask.methods.method import MASK_SETTINGS, Learner, Lesson, Masker, Method, Setup


class ClearSkySettings(Section):
    percentile: Annotated[Number, Field(ge=50, le=100)] = 99.5
    restore_smoke: bool = True


def _masker(setup: Setup[ClearSkySettings]) -> Masker:
    from maia_cloudmask.methods.clear_sky.verdict import clear_sky_masker

    return clear_sky_masker(setup.file, setup.mask, setup.own.restore_smoke)


def _sample(setup: Setup[ClearSkySettings], lesson: Lesson, path: Path) -> None:
    from maia_cloudmask.methods.clear_sky.views import gather_views, write_views

    views = gather_views(lesson.scenes if lesson.shape else (), lesson.shape or (1, 1))
    write_views(path, views, lesson.provenance)


def _fit(setup: Setup[ClearSkySettings], samples: Sequence[Path], model: Path, seed: int) -> None:
    from maia_cloudmask.methods.clear_sky.file import write_clear_sky
    from maia_cloudmask.methods.clear_sky.fitting import fit_clear_sky
    from maia_cloudmask.methods.clear_sky.views import views_around

    percentile = setup.own.percentile
    bins = (
        (int(path.stem), fit_clear_sky(views_around(samples, int(path.stem))[0], percentile, seed))
        for path in samples
    )
    write_clear_sky(model, bins, samples, model_name=setup.name, percentile=percentile)


DECLARED = [
    Method(
        "clear-sky",
        bands=("blue", "nir", "red", "cirrus"),
        masker=_masker,
        schema=ClearSkySettings,
        section="clear_sky",
        heeds=MASK_SETTINGS,
        learner=Learner(_sample, _fit, settings=("percentile",)),
        land_classes=False,
    )
]
