"""What the threshold tables hold: thesis Figures 29 and 30, and Appendix C."""

import warnings
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.stats import ks_2samp

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.scene_types import GEOMETRY_SHAPE, VZA_STEP
from maia_cloudmask.core.seasons import describe_bin, first_day
from maia_cloudmask.methods.thresholds.file import (
    ORIGINS,
    origins_of,
    read_derived,
    read_thresholds,
)
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.exhibits import (
    COLOURS,
    OBSERVABLE_UNITS,
    Exhibit,
    chart,
    label_scene_ids,
    left_out,
    legend_below,
    style,
)
from maia_cloudmask.verification.counts import read_counts

DIMENSIONS = {
    "doy_bin": "DOY",
    "sza_bin": "Solar\nzenith",
    "vza_bin": "View\nzenith",
    "raa_bin": "Azimuth",
    "scene_id": "Scene ID",
}
_ORIGIN_COLOURS = (COLOURS[0], COLOURS[5], COLOURS[4], "0.8")
_SIGNIFICANCE = 0.05
_MIN_THRESHOLDS = 4  # two smaller samples cannot differ significantly


def threshold_exhibits(evidence: Evidence) -> Iterator[Exhibit]:
    derived, origins, maps = _read(evidence)
    yield _origins(origins)
    yield _geometries(maps)
    if derived.empty:
        why = "no scene type had enough pixels for a threshold of its own"
        yield left_out("Distributions, and the Kolmogorov-Smirnov study", why)
        return
    by_name = [(name, derived[derived.observable == name]) for name in OBSERVABLES]
    by_name = [(name, own) for name, own in by_name if len(own)]
    text = "Seen thresholds only, from all DOY bins, as in Figure"
    histograms = [_histogram(evidence, name, own) for name, own in by_name]
    boxes = [_boxes(evidence, name, own) for name, own in by_name]
    numbers = {"derived_thresholds": derived}
    yield Exhibit("Histograms of the thresholds", f"{text} 29.", histograms, numbers)
    yield Exhibit("Thresholds by surface", f"{text} 30. Whiskers span all values.", boxes, numbers)
    yield _kolmogorov_smirnov(derived)


def _read(evidence: Evidence) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, dict[int, Array]]]:
    """Every derived threshold; the entries and pixels of each origin; and by recipe and DOY bin,
    the best origin in each geometry bin."""
    derived, origins = [], []
    maps: dict[str, dict[int, Array]] = {recipe: {} for recipe in evidence.recipes}
    for path in evidence.count_files:
        if path.parent.name not in evidence.recipes:
            continue
        recipe, index = path.parent.name, int(path.stem)
        tables = read_thresholds(evidence.trained[recipe], first_day(index))
        own = read_derived(evidence.trained[recipe], index)
        arrays = read_counts([path])[recipe].arrays
        pixels = np.zeros(own["vis"].shape, int)
        for name, counts in arrays.items():
            if name.endswith("/types"):
                pixels += counts.sum(axis=1).reshape(pixels.shape)
        codes = origins_of(tables, own)
        every = np.stack(list(codes.values()))
        maps[recipe][index] = every.min(axis=(0, -1), where=every >= 0, initial=len(ORIGINS) - 1)
        for name in tables.recipe.tests:
            table = tables.tables[name]
            places = dict(zip(list(DIMENSIONS)[1:], np.nonzero(own[name]), strict=True))
            about = {"recipe": recipe, "observable": name}
            derived.append(pd.DataFrame({**about, "doy_bin": index, **places}))
            derived[-1]["threshold"] = table[own[name]]
            cases = (codes[name] == code for code in range(len(ORIGINS)))
            origins += [
                {**about, "origin": origin, "entries": case.sum(), "pixels": pixels[case].sum()}
                for origin, case in zip(ORIGINS, cases, strict=True)
            ]
    totals = pd.DataFrame(origins).groupby(["recipe", "observable", "origin"], sort=False).sum()
    return pd.concat(derived), totals.reset_index(), maps


def _origins(rows: pd.DataFrame) -> Exhibit:
    figures = []
    for recipe, own in rows.groupby("recipe", sort=False):
        figure, axes = chart(recipe, "Pixels that the test applies to (%)", "Test")
        pixels = own.pivot(index="observable", columns="origin", values="pixels")
        pixels = pixels.loc[own.observable.unique()[::-1], list(ORIGINS)]
        shares = 100 * pixels.div(pixels.sum(axis=1).clip(lower=1), axis=0)
        starts = shares.cumsum(axis=1) - shares
        for origin, colour in zip(ORIGINS, _ORIGIN_COLOURS, strict=True):
            axes.barh(shares.index, shares[origin], left=starts[origin], color=colour, label=origin)
        legend_below(figure, len(ORIGINS))
        figures.append(figure)
    entries = rows.pivot_table("entries", "recipe", "origin", "sum")[list(ORIGINS)].reset_index()
    text = (
        "A threshold is seen if its own scene type's training pixels gave it, carried if the "
        "clear-sky model brought pixels there, and copied if it was taken or pooled from other "
        "bins. "
        "With none, the test is switched off or had nothing to learn from. The table "
        "counts all entries, most of them for geometries that never occur; the bars count pixels."
    )
    return Exhibit("Seen, carried and copied", text, figures, {"threshold_origins": rows}, entries)


def _geometries(maps: dict[str, dict[int, Array]]) -> Exhibit:
    figures, rows = [], []
    for recipe, by_bin in maps.items():
        index, origins = max(by_bin.items(), key=lambda each: np.count_nonzero(each[1] == 0))
        figures.append(_geometry_map(f"{recipe}, {describe_bin(index)}", origins))
        places = np.indices(GEOMETRY_SHAPE).reshape(3, -1)
        about = {"recipe": recipe, "doy_bin": index}
        bins = dict(zip(list(DIMENSIONS)[1:], places, strict=False))
        rows.append(pd.DataFrame({**about, **bins, "origin": np.take(ORIGINS, origins.ravel())}))
    text = (
        "All 1800 geometry bins, in each recipe's best seen DOY bin. A bin counts as seen if any "
        "of its thresholds is, for any test and surface. A panel is a bin of cos(SZA), and RAA "
        "180 is backscatter."
    )
    return Exhibit("Which geometries were seen", text, figures, {"geometries": pd.concat(rows)})


def _geometry_map(title: str, origins: Array) -> Figure:
    figure = Figure((4.6, 3.5), layout="constrained")
    panels = figure.subplots(2, 5, sharex=True, sharey=True)
    look = {"cmap": ListedColormap(_ORIGIN_COLOURS), "vmin": -0.5, "vmax": len(ORIGINS) - 0.5}
    views = VZA_STEP * np.arange(GEOMETRY_SHAPE[1] + 1)
    azimuths = np.linspace(180, 0, GEOMETRY_SHAPE[2] + 1)
    for sun, axes in enumerate(panels.flat):
        axes.pcolormesh(azimuths, views, origins[sun], **look)
        axes.set_title(f"{sun / 10:g} to {(sun + 1) / 10:g}", fontsize=8)
        axes.set(xticks=[0, 90, 180], yticks=[0, 30, 60])
        axes.tick_params(labelsize=7)
    figure.suptitle(title, fontsize=10)
    figure.supylabel("View zenith (degrees)", fontsize=9)
    panels[1, 2].set_xlabel("RAA (degrees)", fontsize=9)
    keys = [Patch(color=c, label=name) for c, name in zip(_ORIGIN_COLOURS, ORIGINS, strict=True)]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, fontsize=8.5, frameon=False)
    return figure


def _threshold_label(name: str) -> str:
    return f"Threshold ({OBSERVABLE_UNITS.get(name, 'no unit')})"


def _histogram(evidence: Evidence, name: str, rows: pd.DataFrame) -> Figure:
    figure, axes = chart(name, _threshold_label(name), "Scene types")
    edges = np.histogram_bin_edges(rows.threshold, 25)
    for index, (recipe, own) in enumerate(rows.groupby("recipe", sort=False)):
        look = {
            "color": style(evidence.methods, recipe)["color"],
            "linestyle": ("-", "--", ":")[index % 3],
        }
        axes.stairs(np.histogram(own.threshold, edges)[0], edges, label=recipe, lw=1.5, **look)
    axes.locator_params(axis="x", nbins=5)
    axes.locator_params(axis="y", integer=True)
    legend_below(figure)
    return figure


def _boxes(evidence: Evidence, name: str, rows: pd.DataFrame) -> Figure:
    figure, axes = chart(name, "Surface", _threshold_label(name))
    present, recipes = sorted(set(rows.scene_id)), rows.recipe.nunique()
    for index, (recipe, own) in enumerate(rows.groupby("recipe", sort=False)):
        groups = dict(list(own.groupby("scene_id").threshold))
        line, shift = (
            {"color": style(evidence.methods, recipe)["color"]},
            (index + 0.5) / recipes - 0.5,
        )
        drawn = axes.boxplot(
            list(groups.values()),
            positions=[present.index(scene_id) + 0.8 * shift for scene_id in groups],
            widths=0.6 / recipes,
            whis=(0, 100),
            manage_ticks=False,
            boxprops=line,
            whiskerprops=line,
            capprops=line,
            medianprops=line | {"linewidth": 2},
        )
        drawn["medians"][0].set_label(recipe)
    label_scene_ids(axes, range(len(present)), [evidence.scene_ids[each] for each in present])
    legend_below(figure)
    return figure


def _kolmogorov_smirnov(derived: pd.DataFrame) -> Exhibit:
    title, rows = "Is each binning dimension needed?", []
    for (recipe, name), own in derived.groupby(["recipe", "observable"], sort=False):
        for dimension in DIMENSIONS:
            groups = own.groupby(dimension).threshold
            large = [(key, each.values) for key, each in groups if len(each) >= _MIN_THRESHOLDS]
            for (first, these), (second, those) in combinations(large, 2):
                with warnings.catch_warnings(category=RuntimeWarning, action="ignore"):
                    result = ks_2samp(these, those, method="exact" if len(these) < 50 else "asymp")
                rows.append(
                    (recipe, name, dimension, first, second, result.statistic, result.pvalue)
                )
    if not rows:
        return left_out(title, f"no two bins have {_MIN_THRESHOLDS} derived thresholds each")
    columns = ["recipe", "observable", "dimension", "bin", "other_bin", "statistic", "p_value"]
    pairs = pd.DataFrame(rows, columns=columns)
    text = (
        f"Appendix C: a Kolmogorov-Smirnov test between the derived thresholds of every two bins "
        f"of a dimension. A cell gives the share of pairs that differ (p < {_SIGNIFICANCE}). Near "
        f"5 %, which chance alone gives, the bins could be merged; near 100 % they are needed. "
        f"The dimensions are not independent: the sun moves with the season. A dash means too few "
        f"thresholds."
    )
    figures = [_ks_grid(recipe, own) for recipe, own in pairs.groupby("recipe", sort=False)]
    return Exhibit(title, text, figures, {"kolmogorov_smirnov": pairs})


def _ks_grid(recipe: str, pairs: pd.DataFrame) -> Figure:
    differ = pairs.assign(percent=100 * (pairs.p_value < _SIGNIFICANCE))
    grid = differ.pivot_table("percent", "observable", "dimension")
    shares = grid.reindex(index=OBSERVABLES, columns=list(DIMENSIONS)).to_numpy()
    figure, axes = chart(recipe, "Binning dimension", "Observable")
    image = axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    axes.set_xticks(range(len(DIMENSIONS)), DIMENSIONS.values(), fontsize=8)
    axes.set_yticks(range(len(OBSERVABLES)), OBSERVABLES)
    axes.grid(visible=False)
    for (row, column), share in np.ndenumerate(shares):
        text, colour = "-" if np.isnan(share) else f"{share:.0f}", "w" if share > 60 else "k"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=9)
    figure.colorbar(image, label="Pairs of bins that differ (%)")
    return figure
