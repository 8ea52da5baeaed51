"""Where and when the masks agree with the label: thesis Figures 31 to 34 and 36."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene_types import AZIMUTH_STEP, GEOMETRY_SHAPE, VZA_STEP
from maia_cloudmask.core.seasons import SEASONS, doy_bin, first_day, scene_day
from maia_cloudmask.report.canvas import redrawing
from maia_cloudmask.report.evidence import Evidence, scored, summed
from maia_cloudmask.report.exhibits import (
    AGREEMENT,
    Exhibit,
    Picture,
    View,
    chart,
    label_scene_ids,
    left_out,
    legend_below,
    style,
)
from maia_cloudmask.report.maps import Frame, cell_table, map_figure
from maia_cloudmask.verification.confusion import as_columns
from maia_cloudmask.verification.scores import COUNTS

_LOWEST_AGREEMENT = 50
_SAMPLES = "Labelled pixels"


def by_surface(evidence: Evidence) -> Exhibit:
    rows = evidence.confusion().query("split == @evidence.split")
    rows = _with_samples(summed(rows, "method", "scene_id"))
    present = sorted(set(rows.scene_id))
    names, figures = [evidence.scene_ids[each] for each in present], []
    for score, label in {"agreement": AGREEMENT, "false_alarms": "False alarms (%)"}.items():
        figure, axes = chart("", "Surface (land from dark to bright)", label)
        for method, own in rows.groupby("method", sort=False):
            shift = (evidence.methods.index(method) + 0.5) / len(evidence.methods) - 0.5
            places = own.scene_id.map(present.index) + 0.5 * shift
            axes.plot(places, own[score], linestyle="", **style(evidence.methods, method))
        label_scene_ids(axes, range(len(present)), names)
        legend_below(figure)
        figures.append(figure)
    samples = rows[rows.method == evidence.headline]
    figure, axes = chart("", "Surface (land from dark to bright)", _SAMPLES)
    axes.bar(samples.scene_id.map(present.index), samples.pixels, color="0.5", log=True)
    label_scene_ids(axes, range(len(present)), names)
    figures.append(figure)
    text = f"As in Figure 33. {evidence.basis}"
    return Exhibit("By surface", text, figures, {"by_surface": rows})


def _with_samples(rows: pd.DataFrame) -> pd.DataFrame:
    """The thesis's sample count: agreement is a share of `pixels`."""
    classified = rows.tp + rows.fp + rows.fn + rows.tn
    return rows.assign(classified=classified, pixels=classified + rows.unclassified)


def by_geometry(evidence: Evidence) -> Exhibit:
    tables = {method: _geometry_rows(evidence.by_type(method)) for method in evidence.methods}
    views = {
        method: View(numbers={evidence.file_name("by_geometry", method): rows})
        for method, rows in tables.items()
    }
    every = pd.concat(tables.values())
    most, zeniths = max(every.pixels.max(), 10), every.vza_bin.max() + 1
    for sza_bin in sorted(set(every.sza_bin)):
        figure, meshes = _polar_pair(most, zeniths)
        title = figure.suptitle("", fontsize=11, parse_math=False)
        outlines = [mesh.axes.spines["polar"] for mesh in meshes.values()]
        png = redrawing(figure, [title, *meshes.values(), *outlines])
        for method, rows in tables.items():
            own = rows[rows.sza_bin == sza_bin]
            for column, mesh in meshes.items():
                values = np.full((zeniths, GEOMETRY_SHAPE[2]), np.nan)
                values[own.vza_bin, own.raa_bin] = own[column]
                mesh.set_array(values)
            sun = f"{sza_bin / 10:.1f} to {sza_bin / 10 + 0.1:.1f}"
            title.set_text(f"{method}: cos(solar zenith) {sun}")
            views[method].figures.append(Picture(title.get_text(), png()))
    text = (
        "As in Figures 31 and 32. The radius is the view zenith, and "
        f"the angle is the relative azimuth, 180° at backscatter. {evidence.basis}"
    )
    return Exhibit("By sun and view geometry", text, views=views)


def _geometry_rows(by_type: Array) -> pd.DataFrame:
    counts = by_type.sum(axis=3)
    seen = np.argwhere(counts.any(axis=-1))
    rows = pd.DataFrame(
        np.hstack([seen, as_columns(counts[tuple(seen.T)])]),
        columns=["sza_bin", "vza_bin", "raa_bin", *COUNTS],
    )
    return _with_samples(scored(rows))


def _polar_pair(most: int, zeniths: int) -> tuple[Figure, dict[str, Any]]:
    """Two empty half discs, and their meshes by the column that fills them."""
    figure, azimuths = Figure((4.6, 4.4)), GEOMETRY_SHAPE[2]
    meshes = {}
    figure.supxlabel("Radius: view zenith. Angle: relative azimuth.", y=0.005, fontsize=9)
    edges = np.radians(180 - AZIMUTH_STEP * np.arange(azimuths + 1))
    radii = VZA_STEP * np.arange(zeniths + 1)
    scales = {
        "agreement": ("Agreement (%)", "viridis", Normalize(_LOWEST_AGREEMENT, 100), "min"),
        "pixels": (_SAMPLES, "cividis", LogNorm(1, most), "neither"),
    }
    for middle, (column, (label, colours, norm, ends)) in zip(
        (0.7, 0.26), scales.items(), strict=True
    ):
        # A half disc fills only the middle of its square, so the two squares overlap.
        axes = figure.add_axes((0.08, middle - 0.32, 0.62, 0.64), projection="polar")
        values = np.full((zeniths, azimuths), np.nan)
        mesh = meshes[column] = axes.pcolormesh(edges, radii, values, cmap=colours, norm=norm)
        axes.set(thetamin=0, thetamax=180)
        axes.set(xticks=np.radians([0, 45, 90, 135, 180]), yticks=radii[:: zeniths // 4 + 1])
        axes.yaxis.set_major_formatter("{x:.0f}°")
        axes.tick_params(labelsize=8, pad=1)
        axes.grid(color="0.85", linewidth=0.5)
        bar = figure.add_axes((0.81, middle - 0.17, 0.03, 0.34))
        figure.colorbar(mesh, bar, label=label, extend=ends)
    return figure, meshes


def by_season(evidence: Evidence) -> Exhibit:
    title, views = "By season, on the map", {method: View() for method in evidence.methods}
    if evidence.grid is None:
        return left_out(title, "the area is native")
    frame = Frame(evidence.grid.shape, evidence.grid)
    for season in SEASONS:
        figure = None
        for method, view in views.items():
            counts = evidence.array(method, f"cells_{season}")
            if counts is None:
                continue
            agreed, classified, labelled = counts
            share = 100 * agreed / np.where(labelled, labelled, np.nan)
            if figure is None:
                figure, image = map_figure(share, frame, "", "viridis", _LOWEST_AGREEMENT, 100)
                figure.colorbar(image, label=AGREEMENT, extend="min", shrink=0.8)
            image.set_data(frame.shown(share))
            image.axes.set_title(f"{method}: {season}", fontsize=10)
            view.figures.append(Picture.of(figure))
            view.numbers[evidence.file_name(f"map_{season}", method)] = cell_table(
                labelled > 0, None, agreed=agreed, classified=classified, labelled=labelled
            )
    text = f"As in Figure 34. Grey has no label in these scenes. {evidence.basis}"
    return Exhibit(title, text, views=views)


def by_day_of_year(evidence: Evidence) -> Exhibit:
    title = "By day of year"
    rows = pd.concat(evidence.scenes(method).assign(method=method) for method in evidence.methods)
    rows = summed(rows.assign(doy_bin=rows.scene.map(scene_day).map(doy_bin)), "method", "doy_bin")
    if rows.doy_bin.nunique() < 2:
        return left_out(title, "all these scenes fall in one DOY bin")
    rows = _with_samples(rows)
    figure, axes = chart("", "First day of the DOY bin", AGREEMENT)
    for method, own in rows.groupby("method", sort=False):
        year = own.set_index("doy_bin").agreement.reindex(range(own.doy_bin.max() + 1))
        axes.plot(year.index.map(first_day), year, **style(evidence.methods, method))
    legend_below(figure)
    samples = rows[rows.method == evidence.headline]
    second, bars = chart("", "First day of the DOY bin", _SAMPLES)
    bars.bar(samples.doy_bin.map(first_day), samples.pixels, 7, color="0.5")
    for each in (axes, bars):
        each.set_xlim(-5, 366)
    return Exhibit(title, f"As in Figure 36. {evidence.basis}", [figure, second], {"by_doy": rows})
