"""The page itself: its first screen, and the order of its exhibits."""

import base64
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd

from maia_cloudmask._version import __version__
from maia_cloudmask.core.seasons import scene_date
from maia_cloudmask.report import accuracy, examples, findings, single_tests
from maia_cloudmask.report.evidence import Evidence, summed
from maia_cloudmask.report.exhibits import Exhibit, Picture, left_out
from maia_cloudmask.report.histograms import clear_and_cloudy
from maia_cloudmask.report.other_methods import other_exhibits
from maia_cloudmask.report.threshold_tables import threshold_exhibits
from maia_cloudmask.verification.scores import SPLIT_NAMES

_FAULTS_SHOWN = 20


def build(evidence: Evidence, data_folder: str) -> tuple[str, dict[str, pd.DataFrame]]:
    """The page, and the numbers behind it by file name."""
    methods = summed(evidence.table("confusion"), "split", "method")
    granules = evidence.table("granules")
    used = granules.scene[granules.status == "used"]
    sections = dict(_sections(evidence, granules))
    split, label = evidence.split, evidence.label_source
    compared = methods[methods.split == split].set_index("method")
    scenes = pd.DataFrame(evidence.counts[evidence.headline].scenes, columns=["scene", "split"])
    page = _template().render(
        evidence=evidence,
        ranking=findings.ranking(compared, split),
        doubts=findings.doubts(compared, scenes, split, label, evidence.simulated),
        period=[scene_date(used.min()), scene_date(used.max())],
        statuses=granules.status.value_counts().to_dict(),
        splits={
            name: rows.to_dict("records")
            for split, name in SPLIT_NAMES.items()
            if len(rows := methods[methods.split == split])
        },
        sections=sections,
        data_folder=data_folder,
        version=__version__,
    )
    numbers = {"methods": methods}
    for exhibit in (exhibit for section in sections.values() for exhibit in section):
        numbers |= exhibit.numbers
        for view in exhibit.views.values():
            numbers |= view.numbers
    return page, numbers


def _sections(evidence: Evidence, granules: pd.DataFrame) -> Iterator[tuple[str, list[Exhibit]]]:
    if not evidence.counts[evidence.headline].scenes:
        yield "Agreement", [left_out("All plots", "no daytime pixel has a label")]
    else:
        breakdowns = accuracy.by_surface, accuracy.by_geometry, accuracy.by_season
        yield "Agreement", [plot(evidence) for plot in (*breakdowns, accuracy.by_day_of_year)]
        parts = single_tests.each_test, single_tests.activation_sweep, examples.slider
        yield "Tests", [plot(evidence) for plot in parts]
        yield "Thresholds", [clear_and_cloudy(evidence), *threshold_exhibits(evidence)]
        yield "Scenes", [examples.surface_maps(evidence), *examples.scene_panels(evidence)]
        yield "Other methods", list(other_exhibits(evidence))
    faults = granules[~granules.status.isin(["used", "night", "outside"])]
    if len(faults):
        text = f"granules.csv lists all {len(faults)}."
        shown = faults[["scene", "status", "reason"]].head(_FAULTS_SHOWN)
        yield "Input", [Exhibit("Granules that could not be read", text, shown=shown)]


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(cell=_cell, heading=_heading, base64=_base64, picture=Picture.of)
    return environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8"))


def _cell(value: Any) -> str:
    """Every float that the page prints is a percentage."""
    if isinstance(value, float):
        return "\N{EN DASH}" if value != value else f"{value:.1f}\N{NO-BREAK SPACE}%"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _heading(column: str) -> str:
    return column.removesuffix("_percent").replace("_", " ")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
