"""What each test adds to a recipe's mask, and what the activation value trades."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.report.evidence import Evidence, scored
from maia_cloudmask.report.exhibits import (
    COLOURS,
    Exhibit,
    chart,
    legend_below,
    style,
)
from maia_cloudmask.verification.confusion import SWEEP, TEST_COUNTS, named
from maia_cloudmask.verification.scores import labelled

_MARKED_ACTIVATIONS = (-25, 0, 25, 75)


def _totals(evidence: Evidence, method: str) -> Mapping[str, int]:
    return named(evidence.by_type(method).sum(axis=(0, 1, 2, 3)))


def each_test(evidence: Evidence) -> Exhibit:
    title, figures, tables = "Each test's own part", [], []
    for recipe in evidence.with_distances:
        rows = pd.DataFrame(evidence.array(recipe, "tests"), columns=TEST_COUNTS)
        cloudy, clear = labelled(_totals(evidence, recipe))
        rows["false_alarm_percent"] = 100 * rows.false_alarms / max(clear, 1)
        rows["sole_detection_percent"] = 100 * rows.sole_detections / max(cloudy, 1)
        figure, axes = chart(recipe, "Test", "Pixels (%)")
        places = np.arange(len(OBSERVABLES))
        bars = {"false_alarm_percent": "false alarms", "sole_detection_percent": "only it finds"}
        for index, (column, label) in enumerate(bars.items()):
            axes.bar(
                places + 0.4 * index - 0.2, rows[column], 0.4, color=COLOURS[1 - index], label=label
            )
        axes.set_xticks(places, OBSERVABLES)
        legend_below(figure)
        figures.append(figure)
        tables.append(pd.DataFrame({"recipe": recipe, "observable": OBSERVABLES}).join(rows))
    text = (
        "The share of all clear pixels on which a test fires, and the share of all cloudy pixels "
        f"on which it alone does. {evidence.basis}"
    )
    return Exhibit(title, text, figures, {"each_test": pd.concat(tables)})


def activation_sweep(evidence: Evidence) -> Exhibit:
    title, tables = "False alarms against detection", []
    figure, axes = chart("", "False alarms (%)", "Detection (%)")
    for recipe in evidence.with_distances:
        histograms = evidence.counts[recipe].arrays[f"{evidence.split}/sweep"]
        tn, fn = histograms.cumsum(axis=1)[:, :-1]
        clear, cloudy = histograms.sum(axis=1)
        counts = {
            **_totals(evidence, recipe),
            "tp": cloudy - fn,
            "fp": clear - tn,
            "fn": fn,
            "tn": tn,
        }
        rows = scored(pd.DataFrame({"recipe": recipe, "activation": SWEEP, **counts}))
        marked = rows.activation.isin(_MARKED_ACTIVATIONS).tolist()
        look = style(evidence.methods, recipe)
        axes.plot(rows.false_alarms, rows.detection, markevery=marked, **look)
        tables.append(rows.drop(columns="unclassified_percent"))
    in_view = pd.concat(tables).query("activation >= @_MARKED_ACTIVATIONS[0]")
    if in_view.false_alarms.max() > 0 and in_view.detection.min() < 100:
        axes.set(
            xlim=(0, 1.2 * in_view.false_alarms.max()), ylim=(in_view.detection.min() - 1, 100)
        )
    legend_below(figure)
    text = (
        "As one activation value for all tests moves. From right to left, the markers stand at "
        f"{', '.join(map(str, _MARKED_ACTIVATIONS))} %. {evidence.basis}"
    )
    return Exhibit(title, text, [figure], {"activation_sweep": pd.concat(tables)})
