"""Real cloud's pattern, moved from the sea over the clear land, by the model's training."""

import numpy as np
from scipy import ndimage

from benchmarks.trials.cloud import under_cloud
from benchmarks.trials.held_out import WITH_HISTORY, Training
from benchmarks.trials.scenes import clear_land
from benchmarks.trials.scores import Tally, found, lost

FAINT, PLAIN = 0.02, 0.06
VEIL = 0.12


def score(held_out, trainings=(*WITH_HISTORY, Training.NO_HISTORY)):
    tally = Tally()
    for scene in held_out.scored:
        clear = clear_land(scene)
        if not clear.any():
            continue
        for cover in held_out.covers:
            clouded = under_cloud(scene, cover)
            # Where the shore cut the pattern off, its edge is sharper than any cloud's.
            whole = clear & ndimage.minimum_filter(np.isfinite(cover), 5)
            faint, plain = whole & (cover >= FAINT) & (cover <= PLAIN), whole & (cover > PLAIN)
            for training in trainings:
                products = held_out.products(clouded, training)
                tally.add(training.value, "found at a cover of 2 to 6 %", products, found, faint)
                tally.add(training.value, "found at a cover over 6 %", products, found, plain)
        if Training.NO_HISTORY in trainings:
            case = Training.NO_HISTORY.value
            products = held_out.products(scene, Training.NO_HISTORY)
            tally.add(case, "false alarms on clear land", products, lost, clear)
            products = held_out.products(under_cloud(scene, VEIL), Training.NO_HISTORY)
            tally.add(case, "even 12 % veil found", products, found, clear)
    return tally.rows()
