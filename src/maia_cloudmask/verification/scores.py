"""Percentages from a confusion matrix. One rule holds: an unclassified pixel counts as wrong."""

from collections.abc import Iterable, Mapping
from math import nan

OUTCOMES = ("tp", "fp", "fn", "tn", "unclassified")
UNCLASSIFIED_CLOUDY = "unclassified_cloudy"  # the part of `unclassified` that is labelled cloudy
COUNTS = (*OUTCOMES, UNCLASSIFIED_CLOUDY)
SPLITS = ("train", "holdout")
SPLIT_NAMES = {"holdout": "held out", "train": "training"}
RULE = "An unclassified pixel counts as wrong: against agreement, and as a false alarm or a miss."


def total(rows: Iterable[Mapping[str, float | str]]) -> dict[str, int]:
    rows = list(rows)
    names = COUNTS if all(UNCLASSIFIED_CLOUDY in row for row in rows) else OUTCOMES
    return {name: sum(int(row.get(name, 0)) for row in rows) for name in names}


def labelled(counts: Mapping[str, int]) -> tuple[float, float]:
    """The pixels labelled cloudy, and clear. NaN if the unclassified ones' labels are unknown."""
    tp, fp, fn, tn, unclassified = (counts.get(name, 0) for name in OUTCOMES)
    missed = counts.get(UNCLASSIFIED_CLOUDY, nan if unclassified else 0)
    return tp + fn + missed, fp + tn + unclassified - missed


def scores(counts: Mapping[str, int]) -> dict[str, float]:
    """Agreement and unclassified are shares of all labelled pixels, false alarms of those that
    the label calls clear, and detection of those that it calls cloudy."""
    tp, fp, fn, tn, unclassified = (counts.get(name, 0) for name in OUTCOMES)
    pixels = tp + fp + fn + tn + unclassified
    cloudy, clear = labelled(counts)
    return {
        "agreement": percent(tp + tn, pixels),
        "false_alarms": percent(clear - tn, clear),
        "detection": percent(tp, cloudy),
        "unclassified": percent(unclassified, pixels),
    }


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else nan
