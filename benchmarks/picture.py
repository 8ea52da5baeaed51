"""docs/los_angeles.png: a real scene whose day is held out, by two methods."""

import os
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.accuracy.training import Fold, Ingested, bin_of
from maia_cloudmask.report import canvas

SCENE = "2019306.2135"


def run(folder):
    ingested = Ingested(
        "los_angeles", Path(os.environ.get("MCM_TEST_DATA", "../shared/data")), folder
    )
    fold = Fold(ingested, [SCENE])
    scene, figure = fold.scene(SCENE), Figure((12, 3.1), layout="constrained")
    axes = figure.subplots(1, 3)
    canvas.draw(axes[0], (1.25 * canvas.true_colour(scene.brf)).clip(0, 1), "Aqua, 2 November 2019")
    for panel, method in zip(axes[1:], ("baseline", "clear-sky"), strict=True):
        mask = fold.masker(method, bin_of(SCENE))(scene).cloud_mask
        canvas.draw_classes(panel, mask, method, canvas.MASK_COLOURS)
    for panel in axes:
        panel.set(xticks=[], yticks=[])
    canvas.save_png(Path(__file__).parent.parent / "docs" / "los_angeles.png", figure)
