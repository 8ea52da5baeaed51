"""Where and when the masks agree with the label: thesis Figures 31 to 34 and 36."""

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from maia_cloudmask.core.scene_types import AZIMUTH_STEP, GEOMETRY_SHAPE, VZA_STEP
from maia_cloudmask.core.seasons import SEASONS, doy_bin, first_day, scene_day
from maia_cloudmask.report.canvas import map_figure
from maia_cloudmask.report.evidence import Evidence, scored, summed
from maia_cloudmask.report.exhibits import (
    AGREEMENT,
    Exhibit,
    chart,
    label_scene_ids,
    left_out,
    legend_below,
    style,
)
from maia_cloudmask.verification.scores import OUTCOMES

_LOWEST_AGREEMENT = 50


def by_surface(evidence: Evidence) -> Exhibit:
    rows = evidence.table("confusion").query("split == @evidence.split")
    rows = summed(rows, "method", "scene_id")
    present = sorted(set(rows.scene_id))
    names, figures = [evidence.scene_ids[each] for each in present], []
    for score, label in (("agreement", AGREEMENT), ("false_alarms", "False alarms (%)")):
        figure, axes = chart("", "Surface (land from dark to bright)", label)
        for method, own in rows.groupby("method", sort=False):
            shift = (evidence.methods.index(method) + 0.5) / len(evidence.methods) - 0.5
            places = own.scene_id.map(present.index) + 0.5 * shift
            axes.plot(places, own[score], linestyle="", **style(evidence.methods, method))
        label_scene_ids(axes, range(len(present)), names)
        legend_below(figure)
        figures.append(figure)
    text = f"As in the thesis's Figure 33. {evidence.basis}"
    return Exhibit("By surface", text, figures, {"by_surface": rows})


def by_geometry(evidence: Evidence) -> Exhibit:
    counts = evidence.by_type(evidence.headline).sum(axis=3)
    seen = np.argwhere(counts.any(axis=-1))
    rows = pd.DataFrame(
        np.hstack([seen, counts[tuple(seen.T)]]),
        columns=["sza_bin", "vza_bin", "raa_bin", *OUTCOMES],
    )
    rows = scored(rows).assign(pixels=rows[list(OUTCOMES)].sum(axis=1))
    most, zeniths = max(rows.pixels.max(), 10), rows.vza_bin.max() + 1
    figures = [_polar_pair(index, own, most, zeniths) for index, own in rows.groupby("sza_bin")]
    text = (
        f"Method {evidence.headline}, as in Figures 31 and 32. The radius is the view zenith, and "
        f"the angle is the relative azimuth, 180° at backscatter. {evidence.basis}"
    )
    return Exhibit("By sun and view geometry", text, figures, {"by_geometry": rows})


def _polar_pair(sza_bin: int, rows: pd.DataFrame, most: int, zeniths: int) -> Figure:
    figure, azimuths = Figure((4.6, 4.4)), GEOMETRY_SHAPE[2]
    figure.suptitle(
        f"cos(solar zenith) {sza_bin / 10:.1f} to {sza_bin / 10 + 0.1:.1f}", fontsize=11
    )
    figure.supxlabel("Radius: view zenith. Angle: relative azimuth.", y=0.005, fontsize=9)
    edges = np.radians(180 - AZIMUTH_STEP * np.arange(azimuths + 1))
    radii = VZA_STEP * np.arange(zeniths + 1)
    scales = {
        "agreement": ("Agreement (%)", "viridis", Normalize(_LOWEST_AGREEMENT, 100), "min"),
        "pixels": ("Pixels", "cividis", LogNorm(1, most), "neither"),
    }
    for middle, (column, (label, colours, norm, ends)) in zip(
        (0.7, 0.26), scales.items(), strict=True
    ):
        # A half disc fills only the middle of its square, so the two squares overlap.
        axes = figure.add_axes((0.08, middle - 0.32, 0.62, 0.64), projection="polar")
        values = np.full((zeniths, azimuths), np.nan)
        values[rows.vza_bin, rows.raa_bin] = rows[column]
        mesh = axes.pcolormesh(edges, radii, values, cmap=colours, norm=norm)
        axes.set(thetamin=0, thetamax=180)
        axes.set(xticks=np.radians([0, 45, 90, 135, 180]), yticks=radii[:: zeniths // 4 + 1])
        axes.yaxis.set_major_formatter("{x:.0f}°")
        axes.tick_params(labelsize=8, pad=1)
        axes.grid(color="0.85", linewidth=0.5)
        bar = figure.add_axes((0.81, middle - 0.17, 0.03, 0.34))
        figure.colorbar(mesh, bar, label=label, extend=ends)
    return figure


def by_season(evidence: Evidence) -> Exhibit:
    title, figures, numbers = "By season, on the map", [], {}
    for season in SEASONS:
        counts = evidence.array(evidence.headline, f"cells_{season}")
        if counts is not None:
            agreed, classified = counts
            share = 100 * agreed / np.where(classified, classified, np.nan)
            figure, image = map_figure(share, season, "viridis", _LOWEST_AGREEMENT, 100)
            figure.colorbar(image, label=AGREEMENT, extend="min", shrink=0.8)
            figures.append(figure)
            row, col = np.nonzero(classified)
            cells = {"agreed": agreed[row, col], "classified": classified[row, col]}
            numbers[f"map_{season}"] = pd.DataFrame({"row": row, "col": col, **cells})
    if not figures:
        return left_out(title, "a native area has no map")
    text = f"Method {evidence.headline}, as in Figure 34. Grey was never classified."
    return Exhibit(title, f"{text} {evidence.basis}", figures, numbers)


def by_day_of_year(evidence: Evidence) -> Exhibit:
    title = "By day of year"
    rows = pd.concat(evidence.scenes(method).assign(method=method) for method in evidence.methods)
    rows = summed(rows.assign(doy_bin=rows.scene.map(scene_day).map(doy_bin)), "method", "doy_bin")
    if rows.doy_bin.nunique() < 2:
        return left_out(title, "all these scenes fall in one DOY bin")
    figure, axes = chart("", "First day of the DOY bin", AGREEMENT)
    for method, own in rows.groupby("method", sort=False):
        year = own.set_index("doy_bin").agreement.reindex(range(own.doy_bin.max() + 1))
        axes.plot(year.index.map(first_day), year, **style(evidence.methods, method))
    axes.set_xlim(-5, 366)
    legend_below(figure)
    return Exhibit(title, f"As in Figure 36. {evidence.basis}", [figure], {"by_doy": rows})
