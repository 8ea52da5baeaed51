"""What the threshold tables hold: thesis Figures 29 and 30, and Appendix C."""

import warnings
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import ks_2samp

from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.seasons import first_day
from maia_cloudmask.methods.thresholds.file import read_derived, read_thresholds
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.exhibits import (
    COLOURS,
    NO_RECIPE,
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
_ORIGINS = ("derived", "borrowed", "none")
_SIGNIFICANCE = 0.05
_MIN_THRESHOLDS = 4  # two smaller samples cannot differ significantly


def threshold_exhibits(evidence: Evidence) -> Iterator[Exhibit]:
    if not evidence.recipes:
        yield left_out("Threshold tables", NO_RECIPE)
        return
    derived, origins = _read(evidence)
    yield _origins(origins)
    if derived.empty:
        why = "no scene type had enough pixels for a threshold of its own"
        yield left_out("Distributions, and the Kolmogorov-Smirnov study", why)
        return
    by_name = [(name, derived[derived.observable == name]) for name in OBSERVABLES]
    by_name = [(name, own) for name, own in by_name if len(own)]
    text = "Derived thresholds only, from all DOY bins, as in Figure"
    histograms = [_histogram(evidence, name, own) for name, own in by_name]
    boxes = [_boxes(evidence, name, own) for name, own in by_name]
    numbers = {"derived_thresholds": derived}
    yield Exhibit("Histograms", f"{text} 29.", histograms, numbers)
    yield Exhibit("By surface", f"{text} 30. Whiskers span all values.", boxes, numbers)
    yield _kolmogorov_smirnov(derived)


def _read(evidence: Evidence) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every derived threshold, and the entries and pixels of each origin."""
    derived, origins = [], []
    for path in (path for path in evidence.count_files if path.parent.name in evidence.recipes):
        recipe, index = path.parent.name, int(path.stem)
        tables = read_thresholds(evidence.trained[recipe], first_day(index))
        own, arrays = (
            read_derived(evidence.trained[recipe], index),
            read_counts([path])[recipe].arrays,
        )
        pixels = np.zeros(own["vis"].shape, int)
        for counts in (arrays[name] for name in arrays if name.endswith("/types")):
            pixels += counts.sum(axis=1).reshape(pixels.shape)
        for name, test in tables.recipe.tests.items():
            table, applies = tables.tables[name], np.array(test.applies(tables.land_classes))
            places = dict(zip(list(DIMENSIONS)[1:], np.nonzero(own[name]), strict=True))
            about = {"recipe": recipe, "observable": name}
            derived.append(pd.DataFrame({**about, "doy_bin": index, **places}))
            derived[-1]["threshold"] = table[own[name]]
            cases = own[name], np.isfinite(table) & ~own[name] & applies, np.isnan(table) & applies
            origins += [
                {**about, "origin": origin, "entries": case.sum(), "pixels": pixels[case].sum()}
                for origin, case in zip(_ORIGINS, cases, strict=True)
            ]
    totals = pd.DataFrame(origins).groupby(["recipe", "observable", "origin"], sort=False).sum()
    return pd.concat(derived), totals.reset_index()


def _origins(rows: pd.DataFrame) -> Exhibit:
    figures = []
    for recipe, own in rows.groupby("recipe", sort=False):
        figure, axes = chart(recipe, "Pixels that the test applies to (%)", "Test")
        pixels = own.pivot(index="observable", columns="origin", values="pixels")
        pixels = pixels.loc[own.observable.unique()[::-1], list(_ORIGINS)]
        shares = 100 * pixels.div(pixels.sum(axis=1).clip(lower=1), axis=0)
        starts = shares.cumsum(axis=1) - shares
        for origin, colour in zip(_ORIGINS, (COLOURS[0], COLOURS[4], "0.8"), strict=True):
            axes.barh(shares.index, shares[origin], left=starts[origin], color=colour, label=origin)
        legend_below(figure)
        figures.append(figure)
    entries = rows.pivot_table("entries", "recipe", "origin", "sum")[list(_ORIGINS)].reset_index()
    text = (
        "A threshold is derived from its own scene type's training pixels, or borrowed or pooled "
        "from others. With none, the test is switched off or had nothing to learn from. The table "
        "counts all entries, most of them for geometries that never occur; the bars count pixels."
    )
    return Exhibit("Derived and borrowed", text, figures, {"threshold_origins": rows}, entries)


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
