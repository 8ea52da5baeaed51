"""What the methods that are not recipes have to show."""

from collections.abc import Iterator

import pandas as pd

from maia_cloudmask.pictures.mod35_comparison import mod35_comparison
from maia_cloudmask.report.evidence import SCORES, Evidence, summed
from maia_cloudmask.report.examples import chosen_scenes
from maia_cloudmask.report.exhibits import COLOURS, Exhibit, chart, left_out
from maia_cloudmask.science.methods import LEARNED_METHODS
from maia_cloudmask.science.scores import SPLIT_NAMES


def other_exhibits(evidence: Evidence) -> Iterator[Exhibit]:
    if learned := [method for method in evidence.methods if method in LEARNED_METHODS]:
        yield _importances(evidence, learned)
    if "mod35-tests" in evidence.methods:
        yield from _mod35_bits(evidence)
    if "hycma" in evidence.methods:
        yield _hycma(evidence)
    if "confusion_night" in evidence.tables:
        yield _night(evidence)
    if len(evidence.recipes) == len(evidence.methods):
        yield left_out("Learned and thermal masks", "none is among the methods")


def _importances(evidence: Evidence, methods: list[str]) -> Exhibit:
    figures, numbers = [], {}
    for method in methods:
        rows = numbers[f"importance_{method}"] = evidence.table(f"importance_{method}")
        figure, axes = chart(method, "Agreement lost (points)", "Input")
        axes.barh(rows.input[::-1], rows.points_lost[::-1], color=COLOURS[0])
        axes.tick_params(axis="y", labelsize=8)
        figures.append(figure)
    text = (
        "The agreement that a learned mask loses when one input is shuffled, on training pixels "
        "that were set aside from its fit. Inputs that can stand in for each other all score low."
    )
    return Exhibit("Permutation importance", text, figures, numbers)


def _mod35_bits(evidence: Evidence) -> Iterator[Exhibit]:
    title, rows = "MOD35's tests against NASA's bits", evidence.table("mod35_tests")
    if rows.empty:
        yield left_out(title, "the MOD35 files say of no test that it ran")
    else:
        rows = summed(rows.rename(columns={"not_run": "unclassified"}), "bit", "period")
        rows = rows.rename(columns={"unclassified": "not_run"}).drop(columns=SCORES[-1])
        text = "On all pixels where NASA ran a test. Not run: we could not, as for want of a band."
        yield Exhibit(title, text, numbers={"mod35_bits": rows}, shown=rows)
    scene, verdict = evidence.mask("mod35-tests", chosen_scenes(evidence).scene.iloc[0])
    text = f"The target products/mod35-tests/{scene.name}.nc holds every pixel."
    yield Exhibit("MOD35's tests on one scene", text, [mod35_comparison(scene, verdict)], wide=True)


def _hycma(evidence: Evidence) -> Exhibit:
    rows = pd.DataFrame(evidence.counts["hycma"].scenes)
    branches = summed(rows, "pass_two")[["pass_two", *SCORES[:3]]]
    branches.insert(1, "scenes", branches.pass_two.map(rows.groupby("pass_two").scene.nunique()))
    text = "Daytime pixels of all scenes, by how pass two ended. HyCMA learns nothing from MOD35."
    return Exhibit("HyCMA", text, numbers={"hycma_scenes": rows, "hycma": branches}, shown=branches)


def _night(evidence: Evidence) -> Exhibit:
    rows = evidence.table("confusion_night")
    if rows.empty:
        return left_out("At night", "there are no night pixels")
    rows = summed(rows.assign(split=rows.split.map(SPLIT_NAMES)), "method", "split")
    text = "The thermal masks against MOD35, where the solar zenith is over 85°."
    return Exhibit("At night", text, (), {"night": rows}, rows[["method", "split", *SCORES]])
