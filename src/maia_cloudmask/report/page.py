"""The page itself: its first screen, and the order of its exhibits."""

import base64
from collections.abc import Iterator
from importlib.resources import files
from itertools import chain
from typing import Any

import jinja2
import pandas as pd

from maia_cloudmask._version import __version__
from maia_cloudmask.core.seasons import scene_date
from maia_cloudmask.report import accuracy, cloudiness, examples, findings, opening
from maia_cloudmask.report.doubts import doubts
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.exhibits import Exhibit, Picture
from maia_cloudmask.report.other_methods import other_exhibits
from maia_cloudmask.report.thesis import single_tests
from maia_cloudmask.report.thesis.histograms import clear_and_cloudy
from maia_cloudmask.report.thesis.threshold_tables import threshold_exhibits
from maia_cloudmask.verification.balance import lopsided
from maia_cloudmask.verification.scores import RULE, SPLIT_NAMES

_FAULTS_SHOWN = 20


def build(evidence: Evidence, data_folder: str) -> tuple[str, dict[str, pd.DataFrame]]:
    """The page, and the numbers behind it by file name."""
    granules, methods, best = evidence.table("granules"), evidence.scores, evidence.best
    used = granules.scene[granules.status == "used"]
    first = opening.first_scene(evidence, set(used))
    found = [cloudiness.through_time(evidence), cloudiness.how_often_clear(evidence)]
    sections = {
        "The first scene in detail": (
            [] if evidence.labelled else [examples.one_scene(evidence, first.name)]
        ),
        "The thesis's figures": list(_thesis_figures(evidence)),
        "Learned and thermal masks": list(other_exhibits(evidence)),
        "Input": list(_faults(granules)),
    }
    compared = methods[methods.split == evidence.split].set_index("method")
    page = _template().render(
        evidence=evidence,
        first=first,
        usage=opening.usage(evidence.choices[best], evidence.trained.get(best), evidence.surface),
        found=found,
        ranking=findings.ranking(compared, evidence.split),
        lopsided=evidence.labelled and lopsided(compared.loc[best].to_dict()),
        outscored=evidence.labelled and compared.agreement[best] < compared.agreement.max(),
        rule=RULE,
        doubts=list(doubts(evidence)),
        period=[scene_date(used.min()), scene_date(used.max())],
        statuses=granules.status.value_counts().to_dict(),
        splits={
            name: rows.to_dict("records")
            for split, name in SPLIT_NAMES.items()
            if len(rows := methods[methods.split == split])
        },
        sections={title: exhibits for title, exhibits in sections.items() if exhibits},
        data_folder=data_folder,
        version=__version__,
    )
    numbers = {"methods": methods} if evidence.labelled else {}
    for exhibit in chain(found, *sections.values()):
        numbers |= exhibit.numbers
        for view in exhibit.views.values():
            numbers |= view.numbers
    return page, numbers


def _thesis_figures(evidence: Evidence) -> Iterator[Exhibit]:
    """Each only if the run has a method that it concerns."""
    if evidence.labelled:
        yield accuracy.by_surface(evidence)
        yield accuracy.by_geometry(evidence)
        yield accuracy.by_season(evidence)
        yield accuracy.by_day_of_year(evidence)
        yield from examples.scene_panels(evidence)
    if evidence.labelled and evidence.with_distances:
        yield single_tests.each_test(evidence)
        yield single_tests.activation_sweep(evidence)
        yield examples.slider(evidence)
    if evidence.labelled and evidence.recipes:
        yield clear_and_cloudy(evidence)
        yield from threshold_exhibits(evidence)
    if evidence.surface is not None:
        yield examples.surface_maps(evidence, evidence.surface)


def _faults(granules: pd.DataFrame) -> Iterator[Exhibit]:
    faults = granules[~granules.status.isin(["used", "night", "outside", "excluded"])]
    if len(faults):
        shown = faults[["scene", "status", "reason"]].head(_FAULTS_SHOWN)
        text = f"granules.csv lists all {len(faults)}."
        yield Exhibit("Granules that could not be read", text, shown=shown)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (files(__package__) / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(cell=_cell, heading=_heading, base64=_base64, picture=Picture.of)
    return environment.get_template("page.html")


def _cell(value: Any) -> str:
    """Every float that the page prints is a percentage."""
    if isinstance(value, float):
        return "\N{EN DASH}" if value != value else f"{value:.1f}\N{NO-BREAK SPACE}%"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _heading(column: str) -> str:
    return column.removesuffix("_percent").replace("_", " ")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
