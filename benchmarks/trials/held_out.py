"""Masks of a scene by models that never saw its day."""

import warnings
from enum import Enum
from functools import cached_property

import maia_cloudmask as mcm
from benchmarks.trials.cloud import covers_over_land, with_wrong_labels
from benchmarks.trials.scenes import day_of

# Each has one scene, with labels on land and sea. The second serves when the first is held out.
LONE_DAYS = (305, 309)


class Training(Enum):
    LABELS = "labels"
    WRONG_LABELS = "5 % of clear labels cloudy"
    NO_LABELS = "no labels"
    NO_SURFACE = "no labels, no `surface`"
    NO_HISTORY = "history withheld"


WITH_HISTORY = (Training.LABELS, Training.WRONG_LABELS, Training.NO_LABELS)


class HeldOut:
    """`days` chooses the scenes that are scored. A model always learns from all other days."""

    def __init__(self, scenes, folder, days=None):
        self.scenes, self.folder = scenes, folder
        self.scored = [scene for scene in scenes if not days or day_of(scene) in days]

    @cached_property
    def covers(self):
        return covers_over_land(self.scenes)

    def products(self, scene, training=Training.LABELS):
        """Those of `baseline` and `clear-sky`. Neither sees the scene's labels."""
        hidden = ["label", "surface"] if training is Training.NO_SURFACE else ["label"]
        given, model = scene.drop_vars(hidden), self.model(day_of(scene), training)
        with _without_notes():
            return mcm.mask_scene(given, "baseline"), mcm.mask_scene(given, model)

    def model(self, day, training=Training.LABELS):
        path = self.folder / f"{training.name.lower()}_without_{day}.h5"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            with _without_notes():
                mcm.train(self.training_scenes(day, training), path)
        return path

    def training_scenes(self, day, training):
        scenes = self._wrongly_labelled if training is Training.WRONG_LABELS else self.scenes
        others = [scene for scene in scenes if day_of(scene) != day]
        match training:
            case Training.NO_LABELS:
                return [scene.drop_vars("label") for scene in others]
            case Training.NO_SURFACE:
                return [scene.drop_vars(["label", "surface"]) for scene in others]
            case Training.NO_HISTORY:
                lone = next(scene for scene in others if day_of(scene) in LONE_DAYS)
                return [lone.drop_vars(["latitude", "longitude"])]
        return others

    @cached_property
    def _wrongly_labelled(self):
        return [with_wrong_labels(scene, self.covers) for scene in self.scenes]


def _without_notes():
    """Every scene would say that it has no cirrus band and no snow flag."""
    return warnings.catch_warnings(action="ignore", category=UserWarning)
