"""For each MOD35 test that ran on a scene: its quantity, our classes and NASA's bit."""

import numpy as np
from matplotlib.figure import Figure

from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.report import canvas
from maia_cloudmask.report.quicklook import draw_layer, draw_overview, scene_title

_COLUMNS = 6
_BIT_COLOURS = {"cloud": "#ffffff", "clear": "#0072b2", "_bad": "#000000", "not run": "#000000"}


def bit_comparison(scene: Scene, verdict: Verdict, method: str) -> Figure:
    ran = [bit for bit, ours in verdict.bits.items() if (ours <= Mask.CLEAR).any()]
    idle = ", ".join(str(bit) for bit in verdict.bits if bit not in ran)
    title = scene_title(scene) + (f". Bits not run: {idle}" if idle else "")
    figure, axes = canvas.panels(len(ran) // 2 + 1, _COLUMNS, scene.shape, title)
    draw_overview(axes, scene, verdict, method)
    triples = np.array(axes[3:]).reshape(-1, 3)
    for bit, (quantity, ours, theirs) in zip(ran, triples, strict=False):
        draw_layer(figure, quantity, verdict.layers[f"quantity_{bit}"])
        classes = verdict.layers[f"class_{bit}"].values
        canvas.draw_classes(ours, classes, f"Bit {bit}: ours", canvas.CONFIDENCE_COLOURS)
        canvas.draw_classes(theirs, scene.nasa_bit(bit), f"Bit {bit}: NASA's", _BIT_COLOURS)
    for unused in triples[len(ran) :].flat:
        unused.set_axis_off()
    return figure
