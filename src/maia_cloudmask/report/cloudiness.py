"""Which days and places are clear. Neither needs a label."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from maia_cloudmask.core.scene_time import scene_time
from maia_cloudmask.report.canvas import SHARP_DPI
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.exhibits import Exhibit, chart, left_out, legend_below, style
from maia_cloudmask.report.maps import Frame, cell_table, draw_shore, map_figure
from maia_cloudmask.report.wording import counted
from maia_cloudmask.verification.counts import read_map
from maia_cloudmask.verification.cover import Cover

_NEARLY_CLEAR = 10  # percent of cloud
_PARTIAL = 0.5  # of a scene's pixels
_CROWDED = 100  # scenes
_FEW_VIEWS = 30


def through_time(evidence: Evidence) -> Exhibit:
    title, best = "Cloud fraction through time", evidence.best
    rows = _series(evidence.covers(best))
    if rows.empty:
        return left_out(title, "no pixel was classified")
    figure, axes = chart("", "", "Cloud fraction (%)")
    crowded = len(rows) > _CROWDED
    methods = evidence.methods
    colour = style(methods, best)["color"]
    dots = {"linestyle": "", "marker": "o", "color": colour, "clip_on": False, "zorder": 3}
    dots |= {"markersize": 2.5, "alpha": 0.35} if crowded else {"markersize": 6}
    whole, partial = rows[~rows.partial], rows[rows.partial]
    axes.plot(whole.time, whole.percent, label=best, **dots)
    if len(partial):
        axes.plot(partial.time, partial.percent, fillstyle="none", **dots)
    for method in methods:
        own, look = _series(evidence.covers(method)), style(methods, method)
        if crowded and len(own):
            months = own.resample("MS", on="time")[["cloudy", "classified"]].sum()
            look |= {"label": f"{method}, by month", "markersize": 2, "linewidth": 1.2}
            middles = months.index + pd.Timedelta(days=14)
            axes.plot(middles, 100 * months.cloudy / months.classified, **look)
        elif method != best:
            look |= {"markersize": 3, "alpha": 0.6, "clip_on": False}
            axes.plot(own.time, own.percent, linestyle="", **look)
    margin = max((rows.time.max() - rows.time.min()) / 25, pd.Timedelta(hours=12))
    axes.set(xlim=(rows.time.min() - margin, rows.time.max() + margin), ylim=(0, 100))
    locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.tick_params(labelsize=9)
    legend_below(figure, 2 if crowded else 4)
    figure.set_dpi(SHARP_DPI)
    text = (
        f"By {best}, {100 * rows.cloudy.sum() / rows.classified.sum():.0f} % of all classified "
        f"pixels are cloudy. Cloud covers under {_NEARLY_CLEAR} % in "
        f"{(rows.percent < _NEARLY_CLEAR).sum():,} of {counted(len(rows), 'scene')}. "
        "Each dot is a scene."
    )
    if len(partial):
        text += " It is hollow if under half of the scene was classified."
    return Exhibit(title, text, [figure])


def _series(covers: Sequence[Cover]) -> pd.DataFrame:
    """The scenes that have a cloud fraction."""
    rows = pd.DataFrame(
        [(scene_time(c.scene), c.cloudy, c.classified, c.pixels) for c in covers if c.classified],
        columns=["time", "cloudy", "classified", "pixels"],
    )
    return rows.assign(
        percent=100 * rows.cloudy / rows.classified,
        partial=rows.classified < _PARTIAL * rows.pixels,
    )


def how_often_clear(evidence: Evidence) -> Exhibit:
    title, best, covers = "How often each cell is clear", evidence.best, evidence.on_one_grid
    if not covers:
        return left_out(title, "a native area has no map unless its scenes share a grid")
    files = (path for path in evidence.count_files if path.parent.name == best)
    clear, classified = read_map(files, covers[0].grid)
    if not classified.any():
        return left_out(title, "no pixel was classified")
    widest, _ = evidence.mask(best, max(covers, key=lambda cover: cover.daylit_classified).scene)
    frame = Frame(widest.shape, widest.grid)
    share = 100 * clear / np.where(classified, classified, np.nan)
    figure, image = map_figure(share, frame, "", "viridis", 0, 100)
    has_shore = draw_shore(image.axes, widest.flags, frame)
    figure.colorbar(image, label="Clear views (%)", shrink=0.8)
    figure.set_dpi(SHARP_DPI)
    views, scenes = int(np.median(classified[classified > 0])), len(evidence.covers(best))
    sentences = [
        f"By {best}, as a share of the scenes in which the cell was classified, labelled or not.",
        f"A typical cell has {counted(views, 'such view')}"
        + (", too few for a climatology." if views < _FEW_VIEWS else "."),
    ]
    if len(covers) < scenes:
        sentences.append(f"Only the {len(covers):,} of {scenes:,} scenes on this grid count.")
    if has_shore:
        sentences.append("The line is the shore.")
    if not classified.all():
        sentences.append("Grey was never classified.")
    numbers = cell_table(classified > 0, widest.grid, clear=clear, classified=classified)
    return Exhibit(title, " ".join(sentences), [figure], {"clear_map": numbers})
