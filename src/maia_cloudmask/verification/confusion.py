"""Counting agreement with a label. Positive is cloudy."""

from collections.abc import Mapping

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Activation, Distances, decisive_distance, fired_tests
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.typed.sections import DTT_LIMIT
from maia_cloudmask.verification.scores import COUNTS

KINDS = 6  # of outcome: the last two are unclassified, and labelled cloudy or clear
TP, FP, FN, TN, UNCLASSIFIED_CLOUDY, UNCLASSIFIED_CLEAR = range(KINDS)
TEST_COUNTS = ("clear_tested", "false_alarms", "cloudy_tested", "detections", "sole_detections")
# The activation values of a sweep. Below them comes one more bin, for pixels that never fire.
SWEEP = np.arange(-int(DTT_LIMIT), int(DTT_LIMIT) + 1)


def outcomes(cloud_mask: Array, reference_cloudy: Array) -> Array:
    """Each pixel's kind of outcome."""
    said = np.minimum(cloud_mask, np.uint8(2))
    return np.asarray(said * np.uint8(2) + (~reference_cloudy).view(np.uint8))


def count_by(groups: Array, outcome: Array, size: int) -> Array:
    """(size, KINDS): how often each outcome occurs in each group."""
    flat = groups.astype(np.intp) * KINDS + outcome
    return np.bincount(flat, minlength=size * KINDS).reshape(size, -1)


def count_tests(dtt: Distances, activation: Activation, cloudy: Array, where: Array) -> Array:
    """(7, 5): TEST_COUNTS for each observable, among the pixels `where` is true."""
    fired = fired_tests(dtt, activation)
    alone = sum(fires.view(np.uint8) for fires in fired.values()) == 1
    clear, cloudy = where & ~cloudy, where & cloudy
    counts = []
    for name in OBSERVABLES:
        ran, fires = dtt.status[name] == 0, fired[name]
        cases = (ran & clear, fires & clear, ran & cloudy, fires & cloudy, fires & cloudy & alone)
        counts.append([np.count_nonzero(case) for case in cases])
    return np.array(counts)


def sweep_bins(dtt: Distances, min_tests: int) -> Array:
    """A pixel is cloudy at activation value SWEEP[i] exactly if its bin is above i."""
    distance = np.maximum(decisive_distance(dtt, min_tests), SWEEP[0] - 1)
    return np.asarray((np.floor(distance) - (SWEEP[0] - 1)).astype(np.uint8))


def count_sweep(bins: Array, cloudy: Array) -> Array:
    """(2, 204): the histograms of `sweep_bins` for clear and for cloudy pixels."""
    size = SWEEP.size + 1
    return np.bincount(bins + size * cloudy.astype(np.intp), minlength=2 * size).reshape(2, size)


def as_columns(counts: Array) -> Array:
    """The kinds of outcome along the last axis become the COUNTS of a table."""
    cloudy, clear = counts[..., UNCLASSIFIED_CLOUDY, None], counts[..., UNCLASSIFIED_CLEAR, None]
    return np.concatenate([counts[..., :UNCLASSIFIED_CLOUDY], cloudy + clear, cloudy], axis=-1)


def named(counts: Array) -> Mapping[str, int]:
    return dict(zip(COUNTS, as_columns(counts).tolist(), strict=True))
