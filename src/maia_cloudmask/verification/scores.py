"""Percentages from a confusion matrix."""

from collections.abc import Iterable, Mapping
from math import nan
from typing import Any

OUTCOMES = ("tp", "fp", "fn", "tn", "unclassified")
SPLITS = ("train", "holdout")
SPLIT_NAMES = {"holdout": "held out", "train": "training"}


def total(rows: Iterable[Mapping[str, Any]]) -> dict[str, int]:
    rows = list(rows)
    return {name: sum(int(row.get(name, 0)) for row in rows) for name in OUTCOMES}


def scores(counts: Mapping[str, int]) -> dict[str, float]:
    """Agreement is a share of the classified pixels, false alarms of those that the label calls
    clear, detection of those that it calls cloudy, and unclassified of all."""
    tp, fp, fn, tn, unclassified = (counts.get(name, 0) for name in OUTCOMES)
    classified = tp + fp + fn + tn
    return {
        "agreement": percent(tp + tn, classified),
        "false_alarms": percent(fp, fp + tn),
        "detection": percent(tp, tp + fn),
        "unclassified": percent(unclassified, classified + unclassified),
    }


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else nan
