"""A scene and a method's verdict on one page, as in the thesis's Figure 37."""

import math
import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Layer, Scene, Verdict
from maia_cloudmask.core.typed.sections import DTT_LIMIT
from maia_cloudmask.report import canvas

_COLUMNS = 4
_LAYER_COLOURS = {
    "none": "#0072b2",
    "not_cloud": "#0072b2",
    "snow": "#56b4e9",
    "ambiguous": "#009e73",
    "desert": "#e69f00",
    "thermal_only": "#cc79a7",
    "warm_cloud": "#f0e442",
    "cold_cloud": "#ffffff",
    "possible": "#ffffff",
    "smoke_or_haze": "#e69f00",
    "restored_to_clear": "#d55e00",
    "own_history": "#009e73",
    "no_history": "#e69f00",
    "snow_rule": "#56b4e9",
}


def scene_title(scene: Scene) -> str:
    return f"Scene {scene.name} (simulated)" if scene.simulated else f"Scene {scene.name}"


def shown_tests(verdict: Verdict) -> dict[str, Array]:
    """A method with layers of its own runs few of the thesis's tests."""
    return {
        name: dtt
        for name, dtt in (verdict.dtt or {}).items()
        if not verdict.layers or np.isfinite(dtt).any()
    }


def label_classes(scene: Scene) -> tuple[Array, Mapping[str, str]]:
    if scene.label.source == "MOD35":
        return scene.label.classes, canvas.CONFIDENCE_COLOURS
    colours = {"cloudy": "#ffffff", "clear": "#0072b2", "none": "#000000"}
    return np.minimum(scene.label.classes, 1), colours


def layer_colours(layer: Layer) -> dict[str, str]:
    return {name.replace("_", " "): _LAYER_COLOURS.get(name, "#000000") for name in layer.meanings}


def layer_range(layer: Layer) -> tuple[float, float]:
    known = np.ma.masked_invalid(canvas.thinned(layer.values)).compressed()
    low, high = np.percentile(known, [0.5, 99.5]) if known.size else (0, 1)
    return float(low), float(high)


def quicklook(scene: Scene, verdict: Verdict, method: str) -> Figure:
    tests = shown_tests(verdict)
    details = len(tests) + len(verdict.layers)
    panels = details + 1 if tests else details
    rows = 1 + math.ceil(panels / _COLUMNS)
    figure, axes = canvas.panels(rows, _COLUMNS, scene.shape, scene_title(scene))
    draw_overview(axes, scene, verdict, method)
    colours = canvas.scene_id_colours(scene.types.land_classes)
    canvas.draw_classes(axes[3], scene.types.scene_id, "Scene ID", colours)
    for unused in axes[_COLUMNS + details :]:
        unused.set_axis_off()
    for panel, layer in zip(axes[_COLUMNS:], verdict.layers.values(), strict=False):
        draw_layer(figure, panel, layer)
    if tests:
        _draw_distances(figure, axes[_COLUMNS + len(verdict.layers) :][: len(tests) + 1], tests)
    return figure


def landsat_quicklook(name: str, browse: Array, verdict: Verdict) -> Figure:
    figure, axes = canvas.panels(2, 3, browse.shape, name)
    canvas.draw(axes[0], browse, "SWIR, NIR, red")
    canvas.draw_classes(axes[1], verdict.cloud_mask, "Mask: hycma", canvas.MASK_COLOURS)
    for panel, layer in zip(axes[2:], verdict.layers.values(), strict=True):
        draw_layer(figure, panel, layer)
    return figure


def draw_overview(axes: list[Axes], scene: Scene, verdict: Verdict, method: str) -> None:
    """Three panels: the scene, our mask and the label."""
    canvas.draw(axes[0], canvas.true_colour(scene.brf), "True colour")
    axes[0].set_xlabel("{} rows, {} columns".format(*scene.shape), fontsize=8)
    canvas.draw_classes(axes[1], verdict.cloud_mask, f"Mask: {method}", canvas.MASK_COLOURS)
    if scene.label.source:
        title = textwrap.fill(textwrap.shorten(scene.label.source, 70), 30).replace("$", r"\$")
        codes, colours = label_classes(scene)
        canvas.draw_classes(axes[2], codes, title, colours)
    else:
        axes[2].set_title("No label", fontsize=10)


def draw_layer(figure: Figure, axes: Axes, layer: Layer) -> None:
    if layer.meanings:
        canvas.draw_classes(axes, layer.values - layer.first, layer.long_name, layer_colours(layer))
    else:
        low, high = layer_range(layer)
        image = canvas.draw(axes, layer.values, layer.long_name, low=low, high=high)
        bar = axes.inset_axes((0, -0.07, 1, 0.04))
        label = "" if layer.units == "1" else layer.units
        figure.colorbar(image, bar, orientation="horizontal", label=label, ticks=MaxNLocator(4))


def _draw_distances(figure: Figure, axes: list[Axes], dtt: Mapping[str, Array]) -> None:
    for panel, (name, values) in zip(axes, dtt.items(), strict=False):
        image = canvas.draw(panel, values, f"DTT: {name}", "RdBu_r", low=-DTT_LIMIT, high=DTT_LIMIT)
    label = "Distance to threshold (%)\nred: cloud; grey: test not run"
    figure.colorbar(image, axes[-1].inset_axes((0.1, 0, 0.08, 1)), label=label)
