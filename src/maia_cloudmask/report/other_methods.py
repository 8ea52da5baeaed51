"""What the methods that are not recipes have to show."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from maia_cloudmask.containers.hdf5 import read_provenance
from maia_cloudmask.methods import method_named
from maia_cloudmask.methods.method import Method
from maia_cloudmask.report.bit_comparison import bit_comparison
from maia_cloudmask.report.evidence import SCORES, Evidence, scored, summed
from maia_cloudmask.report.examples import chosen_scenes
from maia_cloudmask.report.exhibits import COLOURS, Exhibit, chart, left_out
from maia_cloudmask.verification.scores import OUTCOMES, SPLIT_NAMES


def other_exhibits(evidence: Evidence) -> Iterator[Exhibit]:
    if learned := [name for name in evidence.methods if f"importance_{name}" in evidence.tables]:
        yield _importances(evidence, learned)
    for method in map(method_named, evidence.methods if evidence.labelled else ()):
        if method.bit_table:
            yield from _bits(evidence, method)
        if method.branch:
            yield _branches(evidence, method)
    if "confusion_night" in evidence.tables:
        yield _night(evidence)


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
    for method in methods:
        if kept := read_provenance(evidence.trained[method]).settings.get("rule_surfaces"):
            text += (
                f" {method} keeps the baseline rule over {', '.join(kept)}, where validation by "
                "scene, inside the training set, did not show its trees to be better."
            )
    return Exhibit("Permutation importance", text, figures, numbers)


def _bits(evidence: Evidence, method: Method[Any]) -> Iterator[Exhibit]:
    title, rows = "MOD35's tests against NASA's bits", evidence.table(method.bit_table)
    if rows.empty:
        yield left_out(title, "the MOD35 files say of no test that it ran")
    else:
        counts = rows.groupby(["bit", "period"], sort=False)[[*OUTCOMES[:4], "not_run"]].sum()
        rows = scored(counts.reset_index()).drop(columns=SCORES[-1])
        text = (
            "Single tests, on the pixels where both NASA and we ran them. Not run counts those "
            "where only NASA could, as when we lack a band."
        )
        yield Exhibit(title, text, numbers={"mod35_bits": rows}, shown=rows)
    scene, verdict = evidence.mask(method.name, chosen_scenes(evidence).scene.iloc[0])
    text = f"The target products/{method.name}/{scene.name}.nc holds every pixel."
    yield Exhibit(
        "MOD35's tests on one scene", text, [bit_comparison(scene, verdict, method.name)], wide=True
    )


def _branches(evidence: Evidence, method: Method[Any]) -> Exhibit:
    name, by = method.name, method.branch
    rows = pd.DataFrame(evidence.counts[name].scenes)
    branches = summed(rows, by)[[by, *SCORES[:3]]]
    branches.insert(1, "scenes", branches[by].map(rows.groupby(by).scene.nunique()))
    text = f"Daytime pixels of all scenes, by how {by.replace('_', ' ')} ended."
    return Exhibit(name, text, numbers={f"{name}_scenes": rows, name: branches}, shown=branches)


def _night(evidence: Evidence) -> Exhibit:
    rows = evidence.confusion("night")
    if rows.empty:
        return left_out("At night", "no night pixel has a label")
    rows = summed(rows.assign(split=rows.split.map(SPLIT_NAMES)), "method", "split")
    text = "The thermal masks against the label, where the solar zenith is over 85°."
    return Exhibit("At night", text, (), {"night": rows}, rows[["method", "split", *SCORES]])
