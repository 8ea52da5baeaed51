"""The real scenes as they are, by what the model was trained with."""

import numpy as np

from benchmarks.trials.held_out import WITH_HISTORY, Training
from benchmarks.trials.scenes import CLOUD_FREE_DAYS, COAST, clear_land, day_of, land, sea, seen
from benchmarks.trials.scores import Tally, lost


def score(held_out, trainings=(*WITH_HISTORY, Training.NO_SURFACE)):
    tally = Tally()
    for training in trainings:
        for scene in held_out.scored:
            _count(tally, training.value, scene, held_out.products(scene, training))
    return tally.rows()


def _count(tally, case, scene, products):
    label = scene.label.values
    cloud_free = seen(scene) & (day_of(scene) in CLOUD_FREE_DAYS)
    coast = scene.surface.values == COAST

    def agrees(product):
        return product.cloud_mask.values == label

    tally.add(case, "false alarms on clear land", products, lost, clear_land(scene))
    tally.add(case, "agreement at sea", products, agrees, sea(scene) & np.isfinite(label))
    tally.add(case, "coast lost, cloud-free days", products, lost, cloud_free & coast)
    tally.add(case, "all land lost, cloud-free days", products, lost, cloud_free & land(scene))
