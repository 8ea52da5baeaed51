"""The report's opening sentences, against sums done by hand."""

import pandas as pd
import pytest

from maia_cloudmask.report.evidence import scored
from maia_cloudmask.report.findings import doubts, ranking

GOOD, FAIR, POOR = (45, 5, 0, 50, 0), (40, 10, 10, 40, 0), (30, 20, 20, 30, 0)  # 95, 80 and 60 %
NOTHING = (0, 0, 0, 0, 100)


def table(**counts):
    columns = ["tp", "fp", "fn", "tn", "unclassified"]
    return scored(pd.DataFrame.from_dict(counts, "index", columns=columns))


def ranked(split="holdout", **counts):
    return " ".join(" ".join(ranking(table(**counts), split)).split())


def doubted(held_out=range(30), trained=(), label="MOD35", simulated=False, **counts):
    rows = [(name, "holdout") for name in held_out] + [(name, "train") for name in trained]
    scenes, split = pd.DataFrame(rows, columns=["scene", "split"]), rows[0][1]
    found = doubts(table(**counts or {"tuned": GOOD}), scenes, split, label, simulated)
    return [" ".join(sentence.split()) for sentence in found]


def test_the_best_method_stands_against_the_baseline():
    assert ranked(published=POOR, baseline=FAIR, tuned=GOOD) == (
        "tuned did best, agreeing with the label on 95.0 % of the classified held-out pixels. "
        "That is 15.0 points above the untrained baseline, at 80.0 %. "
        "published did worse than baseline."
    )


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ({"tuned": GOOD, "published": FAIR}, "baseline was not run"),
        ({"tuned": FAIR, "baseline": GOOD}, "No method beat the untrained baseline"),
        ({"tuned": GOOD, "baseline": GOOD}, "tuned and baseline tie for best"),
        ({"tuned": GOOD, "baseline": NOTHING}, "baseline classified no pixel"),
        ({"tuned": NOTHING, "published": POOR}, "published did best"),
        ({"baseline": FAIR}, "baseline is the only method"),
        ({"tuned": NOTHING}, "nothing to compare"),
        ({}, "nothing to compare"),
        ({"hycma": GOOD, "tuned": FAIR}, "MAIA lacks the thermal bands of hycma"),
        ({"tuned": GOOD, "split": "train"}, "classified training pixels"),
    ],
)
def test_other_outcomes(counts, words):
    assert words in ranked(**counts)


def test_a_sound_run_doubts_only_its_label():
    assert doubted(trained=[99]) == [
        "The label, MOD35, is an algorithm: agreement with it is not accuracy."
    ]
    assert "MOD35" not in doubted(label="analysts")[0]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"simulated": True}, "The input is simulated"),
        ({"held_out": [], "trained": range(30)}, "training figures, which flatter"),
        ({"held_out": [], "trained": range(30), "baseline": GOOD}, "no method was trained"),
        ({"trained": [0]}, "share their scenes with training rows"),
        ({"held_out": [1], "trained": range(2, 99)}, "only 1 scene,"),
        ({"tuned": (40, 5, 5, 25, 25)}, "unclassified pixels: 25.0 % for tuned."),
    ],
)
def test_each_doubt_has_its_cause(case, words):
    doubt, _ = doubted(**case)
    assert words in doubt


def test_a_lead_won_by_declining_pixels_is_named():
    said = doubted(tuned=(25, 0, 0, 25, 50), baseline=FAIR)
    assert "If unclassified pixels count as wrong, baseline does best." in said
