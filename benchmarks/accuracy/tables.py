"""Percentages from counts, their intervals, and Markdown."""

import numpy as np

from benchmarks.accuracy.trials import CLOUD_FREE, OUTCOMES, VIEWS

RESAMPLES = 2000
SURFACES = ("all", "land", "coast", "water", "snow", "unknown")


def percentages(counts):
    """Of OUTCOMES along the last axis. An unclassified pixel counts as wrong."""
    tp, fp, fn, tn, lost_cloudy, lost_clear = np.moveaxis(np.asarray(counts, float), -1, 0)
    cloudy, clear = tp + fn + lost_cloudy, fp + tn + lost_clear
    with np.errstate(invalid="ignore"):
        return {
            "agreement": 100 * (tp + tn) / (cloudy + clear),
            "false alarms": 100 * (fp + lost_clear) / clear,
            "detection": 100 * tp / cloudy,
            "unclassified": 100 * (lost_cloudy + lost_clear) / (cloudy + clear),
        }


def select(counts, veil=0, surface="all", **where):
    where |= {"veil": veil} | ({} if surface == "all" else {"surface": surface})
    return counts[np.logical_and.reduce([counts[key] == value for key, value in where.items()])]


def scores(counts, **where):
    """Such as `scores(counts, method="baseline", surface="land", veil=0.12)["detection"]`."""
    rows = select(counts, **where)
    if rows.trial.nunique() != 1 or rows.method.nunique() != 1:
        raise ValueError(f"{where} must select pixels of one method in one trial")
    return percentages(rows[OUTCOMES].sum())


def interval(rows, score):
    """The middle 95 % when scenes, or days, are drawn with replacement. None from under three."""
    units = rows.groupby("unit")[OUTCOMES].sum().to_numpy()
    if len(units) < 3:
        return None
    draws = np.random.default_rng(0).integers(len(units), size=(RESAMPLES, len(units)))
    return np.nanpercentile(percentages(units[draws].sum(axis=1))[score], [2.5, 97.5])


def by_surface(counts):
    header = ["surface (pixels; scenes)", "method"]
    header += ["agreement", "false alarms", "detection", "unclassified"]
    lines = []
    for surface in SURFACES:
        for index, method in enumerate(counts.method.unique()):
            rows = select(counts, surface=surface, method=method)
            if len(rows):
                size = f"{surface} ({rows[OUTCOMES].sum().sum():,}; {rows.scene.nunique()})"
                cells = [_cell(rows, score, score == "agreement") for score in header[2:]]
                lines.append(["" if index else size, f"`{method}`", *cells])
    return _markdown(header, lines)


def under_veils(counts):
    """Clear land as it is and under each veil, then the same by view zenith."""
    veils = sorted(set(counts.veil) - {0, CLOUD_FREE}, reverse=True)
    columns = {"false alarms": (0, "false alarms")}
    columns |= {f"{100 * veil:.0f} % veil found": (veil, "detection") for veil in veils}
    lines = []
    for method in counts.method.unique():
        for index, (title, (veil, score)) in enumerate(columns.items()):
            rows = select(counts, veil, "land", method=method)
            views = [_cell(rows[rows.view == view], score) for view in VIEWS]
            lines.append(["" if index else f"`{method}`", title, _cell(rows, score, True), *views])
    return _markdown(["method", "clear land", "all views", *VIEWS], lines)


def on_cloud_free_days(counts):
    """What is not called clear, labelled or not."""
    lines = []
    for method in counts.method.unique():
        rows = (select(counts, CLOUD_FREE, each, method=method) for each in ("coast", "land"))
        lines.append([f"`{method}`", *(_cell(each, "false alarms", True) for each in rows)])
    return _markdown(["method", "coast flagged, cloud-free days", "all land flagged"], lines)


def snow_called_clear(counts):
    """Of the pixels that the set flags as snow and labels clear."""
    lines = []
    for method in counts.method.unique():
        rows = select(counts, surface="snow", method=method)
        lost, ends = (
            percentages(rows[OUTCOMES].sum())["false alarms"],
            interval(rows, "false alarms"),
        )
        lines.append([f"`{method}`", _text(100 - lost, None if ends is None else 100 - ends[::-1])])
    return _markdown(["method", "clear snow called clear"], lines)


def _cell(rows, score, with_interval=False):
    value = percentages(rows[OUTCOMES].sum())[score]
    if np.isnan(value):
        return "-"
    ends = interval(rows, score) if with_interval else None
    return _text(value, ends)


def _text(value, ends):
    return f"{value:.1f}" + ("" if ends is None else f" ({ends[0]:.1f}-{ends[1]:.1f})")


def _markdown(header, lines):
    first, *rest = (f"| {' | '.join(line)} |" for line in [header, *lines])
    return "\n".join([first, "|---" * len(header) + "|", *rest])
