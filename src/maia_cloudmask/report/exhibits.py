"""The report's building block, and the look that its charts share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maia_cloudmask.report.canvas import png_bytes
from maia_cloudmask.report.maps import Frame

# Okabe and Ito's colours. Markers differ too, so that colour is never the only cue.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv<>PX*"
AGREEMENT = "Agreement (%)"
OBSERVABLE_UNITS = {"vis": "BRF", "nir": "BRF", "cirrus": "BRF", "svi": "BRF"}


@dataclass(frozen=True)
class Picture:
    """A figure as it stood, so that it can be filled again for the next method."""

    title: str
    png: bytes

    @classmethod
    def of(cls, figure: Figure) -> "Picture":
        first = figure.axes[0]
        title = figure.get_suptitle() or first.get_title() or first.get_ylabel()
        picture = cls(title, png_bytes(figure))
        figure.set_layout_engine("none")  # laying out takes longer than drawing
        return picture


@dataclass(frozen=True)
class Tile:
    """A bare image. The page writes its title, and its `keys` or its `ramp` between `ends`."""

    title: str
    png: bytes
    aspect: float  # width over height
    keys: Mapping[str, str] = field(default_factory=dict)
    ramp: Sequence[str] = ()
    ends: Sequence[str] = ()
    frame: Frame | None = None  # if its edges are to be marked with degrees


@dataclass
class View:
    """What an exhibit shows while the reader has chosen one method."""

    text: str = ""
    figures: list[Picture] = field(default_factory=list)
    tiles: Sequence[Tile] = ()
    numbers: dict[str, pd.DataFrame] = field(default_factory=dict)


@dataclass
class Exhibit:
    """A titled part of the page. With neither figures nor numbers, `text` says why not.

    Each of `numbers` becomes a CSV file of that name, and `shown` is printed as a table.
    """

    title: str
    text: str
    figures: Sequence[Figure] = ()
    numbers: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    shown: pd.DataFrame | None = None
    wide: bool = False
    slider: Mapping[str, object] | None = None
    tiles: Sequence[Tile] = ()  # they lead those of every view
    views: Mapping[str, View] = field(default_factory=dict)  # by method


def left_out(title: str, why: str) -> Exhibit:
    return Exhibit(title, f"Left out: {why}.")


def chart(title: str, x: str, y: str) -> tuple[Figure, Axes]:
    """Small enough to stand alone on a phone; a wider page sets several side by side."""
    figure = Figure((4.6, 3.5), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.set_title(title, fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    return figure, axes


def legend_below(figure: Figure, columns: int = 3) -> None:
    figure.legend(loc="outside lower center", ncols=columns, fontsize=8.5, frameon=False)


def style(methods: Sequence[str], method: str) -> dict[str, Any]:
    index = methods.index(method)
    colour, marker = COLOURS[index % len(COLOURS)], _MARKERS[index % len(_MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 4, "label": method}


def label_scene_ids(axes: Axes, places: Sequence[int], names: Sequence[str]) -> None:
    step = max(len(places) // 20, 1)
    kept = [i for i, name in enumerate(names) if i % step == 0 or not name.startswith("land")]
    labels = [names[i].replace("_", " ") for i in kept]
    axes.set_xticks([places[i] for i in kept], labels, rotation=90, fontsize=8)
