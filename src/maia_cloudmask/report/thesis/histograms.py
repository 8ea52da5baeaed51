"""Clear and cloudy pixels of one scene type, with the thresholds: thesis Figure 21."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from maia_cloudmask.core.label import CLOUDY
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Thresholds, usable_index_threshold
from maia_cloudmask.core.recipes import LOWER, OBSERVABLES
from maia_cloudmask.core.scene_types import AZIMUTH_STEP, VZA_STEP
from maia_cloudmask.core.seasons import describe_bin, first_day
from maia_cloudmask.methods.thresholds.file import read_derived, read_thresholds
from maia_cloudmask.methods.thresholds.training import TrainingPixels
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.exhibits import (
    OBSERVABLE_UNITS,
    Exhibit,
    chart,
    left_out,
    legend_below,
    style,
)
from maia_cloudmask.store.pixels import TYPE_COLUMNS
from maia_cloudmask.verification.counts import read_counts

_BARS = 60
_DASHES = ("--", "-.", ":", "-")
SceneType = tuple[int, ...]


def clear_and_cloudy(evidence: Evidence) -> Exhibit:
    title = "Clear and cloudy pixels, and the threshold"
    index, balance = _fullest_bin(evidence)
    tables = {r: read_thresholds(evidence.trained[r], first_day(index)) for r in evidence.recipes}
    derived = {recipe: read_derived(evidence.trained[recipe], index) for recipe in tables}
    chosen: dict[str, SceneType] = {}
    for name in OBSERVABLES:
        seen = np.any([each[name] for each in derived.values()], axis=0)
        if (candidates := balance.reshape(seen.shape) * seen).any():
            chosen[name] = tuple(map(int, np.unravel_index(candidates.argmax(), seen.shape)))
    figures, bars, lines = [], [], []
    for name, (values, cloudy) in _pixels(evidence.training(index), chosen).items():
        place = chosen[name]
        own = pd.DataFrame(
            [
                (recipe, bound, bool(derived[recipe][name][place]))
                for recipe, thresholds in tables.items()
                for bound in bounds(thresholds, name, place)
            ],
            columns=["recipe", "threshold", "seen"],
        )
        edges = np.histogram_bin_edges(np.append(values, own.threshold), _BARS)
        counts = pd.DataFrame({"lower": edges[:-1], "upper": edges[1:]}).assign(
            clear=np.histogram(values[~cloudy], edges)[0],
            cloudy=np.histogram(values[cloudy], edges)[0],
        )
        figures.append(_figure(evidence, name, place, counts, own))
        about = {"observable": name, "doy_bin": index} | dict(zip(TYPE_COLUMNS, place, strict=True))
        bars.append(pd.DataFrame(about | dict(counts.items())))
        lines.append(pd.DataFrame(about | dict(own.items())))
    if not figures:
        why = "no scene type with a threshold of its own has both clear and cloudy pixels"
        return left_out(title, f"in {describe_bin(index)}, {why}")
    text = (
        f"As in Figure 21: {'simulated' if evidence.simulated else 'real'} training pixels of "
        f"{describe_bin(index)}, at all heights. Each test shows, of the scene types with a "
        "threshold of their own, the one with most pixels of its rarer class. Between a pair of "
        "lines lies cloud. A borrowed threshold was carried or copied from other bins."
    )
    numbers = {"histograms": pd.concat(bars), "histogram_thresholds": pd.concat(lines)}
    return Exhibit(title, text, figures, numbers)


def bounds(thresholds: Thresholds, name: str, place: SceneType) -> list[float]:
    """The values of an observable at which its test turns, at activation value 0."""
    test, value = thresholds.recipe.tests.get(name), thresholds.tables[name][place]
    if test is None or not test.applies(thresholds.land_classes)[place[-1]]:
        return []
    turns = [value]
    if test.rule == "mode":
        turns = [sign * usable_index_threshold(np.array(value)) for sign in (-1, 1)]
    if test.rule == "between":
        turns = [thresholds.tables[name + LOWER][place], value]
    return [float(turn) for turn in turns] if np.isfinite(turns).all() else []


def _fullest_bin(evidence: Evidence) -> tuple[int, Array]:
    """A DOY bin, and by scene type how many training pixels the rarer class has."""
    recipe, balances = evidence.recipes[0], {}
    for path in evidence.count_files:
        if path.parent.name != recipe:
            continue
        counts = read_counts([path])[recipe].arrays.get("train/types")
        if counts is not None:
            tp, fp, fn, tn, *_ = counts.T
            balances[int(path.stem)] = np.minimum(tp + fn, fp + tn)
    nothing = int(evidence.count_files[0].stem), np.zeros(evidence.by_type(recipe).shape[:-1], int)
    return max(balances.items(), key=lambda each: each[1].sum(), default=nothing)


def _pixels(
    training: TrainingPixels, chosen: Mapping[str, SceneType]
) -> dict[str, tuple[Array, Array]]:
    """By observable, its values in the chosen scene type, and which of them are cloudy."""
    parts: dict[str, list[tuple[Array, Array]]] = {name: [] for name in chosen}
    for scene in training.scenes:
        read = training.read(scene, [*TYPE_COLUMNS, "mod35"])
        for name, place in chosen.items():
            same = [read[column] == at for column, at in zip(TYPE_COLUMNS, place, strict=True)]
            if (wanted := np.all(same, axis=0)).any():
                values = training.read(scene, [name])[name]
                wanted &= np.isfinite(values)
                parts[name].append((values[wanted].astype(float), read["mod35"][wanted] == CLOUDY))
    return {
        name: (np.concatenate([v for v, _ in own]), np.concatenate([c for _, c in own]))
        for name, own in parts.items()
        if own
    }


def _figure(
    evidence: Evidence, name: str, place: SceneType, counts: pd.DataFrame, lines: pd.DataFrame
) -> Figure:
    sun, view, azimuth, scene_id = place
    raa = 180 - AZIMUTH_STEP * azimuth
    figure, axes = chart("", f"{name} ({OBSERVABLE_UNITS.get(name, 'no unit')})", "Pixels")
    axes.set_title(
        f"{name} over {evidence.scene_ids[scene_id].replace('_', ' ')}\n"
        f"cos(SZA) {sun / 10:g} to {(sun + 1) / 10:g}, "
        f"VZA {VZA_STEP * view:g} to {VZA_STEP * (view + 1):g}°, "
        f"RAA {raa - AZIMUTH_STEP:g} to {raa:g}°",
        fontsize=9,
    )
    edges = [*counts.lower, counts.upper.iloc[-1]]
    for kind, filled, grey in (("clear", True, "0.78"), ("cloudy", False, "0.1")):
        axes.stairs(
            counts[kind], edges, label=f"{kind}: {counts[kind].sum():,}", fill=filled, color=grey
        )
    for index, (recipe, own) in enumerate(lines.groupby("recipe", sort=False)):
        axes.vlines(
            own.threshold,
            0,
            1,
            transform=axes.get_xaxis_transform(),
            color=style(evidence.methods, recipe)["color"],
            linestyle=_DASHES[index % len(_DASHES)],
            label=recipe if own.seen.all() else f"{recipe} (borrowed)",
        )
    axes.locator_params(nbins=5)
    legend_below(figure, 2)
    return figure
