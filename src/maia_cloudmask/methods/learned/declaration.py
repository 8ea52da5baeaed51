"""One mask learns from MAIA's bands, and one from MODIS's thermal bands too."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from maia_cloudmask.core.typed.sections import Number, Section, Whole
from maia_cloudmask.methods.method import SIX_BANDS, Learner, Masker, Method, Setup, TrainingSet

if TYPE_CHECKING:
    from maia_cloudmask.core.scene import Scene, Verdict


class LearningSettings(Section):
    max_samples: Annotated[Whole, Field(ge=1000, le=20_000_000)] = 500_000
    cutoff: Annotated[Number, Field(gt=0, lt=1)] = 0.5


def _masker(setup: Setup[LearningSettings]) -> Masker:
    from maia_cloudmask.methods.learned.file import read_model
    from maia_cloudmask.methods.learned.verdict import learned_verdict

    forest = read_model(setup.file)
    return lambda scene: learned_verdict(scene, forest, setup.name, setup.own.cutoff)


def _sample(setup: Setup[LearningSettings], training_set: TrainingSet, path: Path) -> None:
    from maia_cloudmask.methods.learned.training import sample

    sample(path, setup.name, setup.own.max_samples // training_set.bins, training_set)


def _fit(setup: Setup[LearningSettings], samples: Sequence[Path], model: Path, seed: int) -> None:
    from maia_cloudmask.methods.learned.training import fit

    fit(samples, model, setup.name, seed)


def _scene_notes(setup: Setup[LearningSettings], scene: "Scene", _: "Verdict") -> Iterator[str]:
    from maia_cloudmask.methods.learned.features import shortwave_band

    if "bt_11" in _BANDS[setup.name] and scene.has_only_split_window:
        yield f"the bands at 3.9 and 6.7 um are absent, which {setup.name} needs too."
    band, trained_on = shortwave_band(scene), setup.stated.shortwave_bands
    if trained_on and band not in trained_on:
        yield f"the 3.9 um band is band {band}, which the model was not trained on."


_LEARNER = Learner(_sample, _fit, settings=("max_samples",), importance=True)
_BANDS = {"ml-maia": SIX_BANDS, "ml-modis": ("red", "nir", "cirrus", "bt_11")}
_SUMMARIES = {
    "ml-maia": "Decision trees that learn to copy the label from MAIA's six bands.",
    "ml-modis": "Decision trees that learn to copy the label from solar and thermal bands.",
}
DECLARED = [
    Method(
        name,
        bands,
        _masker,
        LearningSettings,
        "learning",
        learner=_LEARNER,
        scene_notes=_scene_notes,
        summary=_SUMMARIES[name],
    )
    for name, bands in _BANDS.items()
]
