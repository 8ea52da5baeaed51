"""Pictures of the ground and of a few scenes: thesis Figures 14, 20, 35 and 37."""

import base64
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap

from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.scene_types import FIRST_LAND
from maia_cloudmask.core.seasons import first_day
from maia_cloudmask.report import canvas
from maia_cloudmask.report.evidence import Evidence, scored
from maia_cloudmask.report.exhibits import (
    Exhibit,
    View,
    chart,
    left_out,
    legend_below,
    style,
)
from maia_cloudmask.report.maps import Frame, map_figure
from maia_cloudmask.report.tiles import scene_tiles, true_colour_tile, verdict_tiles
from maia_cloudmask.store.doy_groups import bins_in, group_name
from maia_cloudmask.surface.file import read_surface
from maia_cloudmask.verification.confusion import SWEEP, sweep_bins

_MAPS = 4
_SLIDER_PIXELS = 700
_UNCLASSIFIED = 255
_SLIVER_SHARE = 0.25
_HOW_TO_READ = (
    "A distance to threshold (DTT) is red for cloud. Grey has no value, as for a test not run."
)


def surface_maps(evidence: Evidence, surface: Path) -> Exhibit:
    title = "Surface classes"
    with hdf5.open_file(surface) as file:
        held = bins_in(file)
        days = [first_day(index) for index in held[:: -(-len(held) // _MAPS)]]
        groups = {first_day(index): file[group_name(index)] for index in held}
        brightness = {day: groups[day]["mean_brf"][()] for day in days if "mean_brf" in groups[day]}
        guessed = [
            max((float(group[name][()]) for group in groups.values() if name in group), default=0)
            for name in ("filled_percent", "unseen_percent")
        ]
    classes, figures, numbers = len(evidence.scene_ids) - 4, [], {}
    colours = list(canvas.scene_id_colours(classes).values())
    scale = ListedColormap([colours[classes + 1], colours[classes], *colours[:classes]])
    for day in days:
        codes = read_surface(surface, day)
        shown = np.ma.masked_less(codes, 0)
        frame = Frame(codes.shape, evidence.grid)
        figure, image = map_figure(shown, frame, f"From day {day}", scale, -0.5, classes + 1.5)
        land = range(0, classes, -(-classes // 8))
        bar = figure.colorbar(image, label="Land class", shrink=0.8)
        ticks = [0, 1, *(FIRST_LAND + each for each in land)]
        bar.set_ticks(ticks, labels=["water", "coast", *map(str, land)], fontsize=8)
        figures.append(figure)
        row, col = np.indices(codes.shape).reshape(2, -1)
        numbers[f"surface_{day:03d}"] = pd.DataFrame(
            {"row": row, "col": col, "sfcid": codes.ravel()}
        )
    if brightness:
        figure, axes = chart("", "Land class", "Mean red brightness")
        labels = [f"from day {day}" for day in brightness]
        for label, mean_brf in zip(labels, brightness.values(), strict=True):
            axes.plot(mean_brf, **style(labels, label))
        axes.locator_params(axis="x", integer=True)
        legend_below(figure)
        figures.append(figure)
        table = pd.DataFrame({f"day_{day}": values for day, values in brightness.items()})
        numbers["class_brightness"] = table.rename_axis("land_class").reset_index()
    text = "Land from dark to bright, as in Figures 20 and 35. Grey is unknown."
    if brightness:
        text += (
            f" For want of data, up to {guessed[0]:.1f} % of the land copies a neighbour's "
            f"class. The water map lacks {guessed[1]:.1f} % of the area."
        )
    return Exhibit(title, text, figures, numbers)


def chosen_scenes(evidence: Evidence) -> pd.DataFrame:
    """A typical scene, the best and the worst, leaving aside slivers at the swath's edge."""
    rows = scored(evidence.scenes(evidence.headline))
    labelled = rows.tp + rows.fp + rows.fn + rows.tn + rows.unclassified
    ranked = rows[labelled >= _SLIVER_SHARE * labelled.max()].sort_values(["agreement", "scene"])
    chosen = ranked.iloc[[len(ranked) // 2, -1, 0]]
    return chosen.assign(example=["A typical scene", "The best scene", "The worst scene"])


def scene_panels(evidence: Evidence) -> Iterator[Exhibit]:
    chosen = chosen_scenes(evidence)
    for row, repeated in zip(chosen.itertuples(), chosen.scene.duplicated(), strict=True):
        if repeated:
            yield left_out(row.example, f"it is scene {row.scene}, shown above")
            continue
        views = {}
        for method in evidence.methods:
            scene, verdict = evidence.mask(method, row.scene)
            share = scored(evidence.scenes(method)).set_index("scene").agreement[row.scene]
            text = (
                f"By {method}: {share:.1f} % agree. "
                f"The target products/{method}/{row.scene}.nc holds every pixel."
            )
            views[method] = View(text, tiles=list(verdict_tiles(scene, verdict, method)))
        text = (
            f"Scene {row.scene}, as in Figure 37, picked by the agreement of {evidence.headline}. "
            f"{evidence.basis} {_HOW_TO_READ}"
        )
        numbers = {"example_scenes": chosen}
        yield Exhibit(row.example, text, (), numbers, tiles=list(scene_tiles(scene)), views=views)


def one_scene(evidence: Evidence, name: str) -> Exhibit:
    """What each method made of a scene, for a run that has no label by which to pick others."""
    views = {}
    for method in evidence.methods:
        scene, verdict = evidence.mask(method, name)
        views[method] = View(tiles=list(verdict_tiles(scene, verdict, method)))
    text = f"The layers of its product. {_HOW_TO_READ}"
    return Exhibit(f"Scene {name}", text, tiles=list(scene_tiles(scene)), views=views)


def slider(evidence: Evidence) -> Exhibit:
    title, method = "Move the activation value", evidence.headline
    scene, verdict = evidence.mask(method, chosen_scenes(evidence).scene.iloc[0])
    classified = verdict.cloud_mask <= Mask.CLEAR
    if verdict.dtt is None or not classified.any():
        return left_out(title, f"{method} classified no pixel")
    min_tests = evidence.counts[method].provenance.settings["mask"]["min_tests"]
    bins = np.where(classified, sweep_bins(verdict.dtt, min_tests), np.uint8(_UNCLASSIFIED))
    clear = np.bincount(bins[classified], minlength=SWEEP.size + 1).cumsum()[:-1]
    cloud = 100 * (1 - clear / classified.sum())
    frame = Frame(scene.shape, scene.grid)
    shown = frame.shown(bins, _SLIDER_PIXELS)
    drawn = {
        "rows": shown.shape[0],
        "columns": shown.shape[1],
        "aspect": 1 / frame.aspect,
        "bins": base64.b64encode(shown.tobytes()).decode(),
        "lowest": int(SWEEP[0]),
        "cloud": cloud.round(1).tolist(),
        "picture": true_colour_tile(scene, frame, _SLIDER_PIXELS),
    }
    text = (
        f"Scene {scene.name} by {method}, as in Figure 14, with one value for all tests. "
        f"White is cloudy, blue is clear, and black is unclassified."
    )
    numbers = {"slider": pd.DataFrame({"activation": SWEEP, "cloud_percent": cloud})}
    return Exhibit(title, text, numbers=numbers, slider=drawn)
