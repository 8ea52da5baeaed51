"""The report's opening sentences, against sums done by hand."""

import pandas as pd
import pytest

from maia_cloudmask.report import doubts
from maia_cloudmask.report.evidence import scored
from maia_cloudmask.report.findings import ranking
from maia_cloudmask.verification.cover import Cover

GOOD, FAIR, POOR = (45, 5, 0, 50, 0), (40, 10, 10, 40, 0), (30, 20, 20, 30, 0)  # 95, 80 and 60 %
NOTHING = (0, 0, 0, 0, 100)


def table(**counts):
    columns = ["tp", "fp", "fn", "tn", "unclassified"]
    return scored(pd.DataFrame.from_dict(counts, "index", columns=columns))


def ranked(split="holdout", **counts):
    return " ".join(" ".join(ranking(table(**counts), split)).split())


def doubted(held_out=range(30), trained=(), label="MOD35", **counts):
    rows = [(name, "holdout") for name in held_out] + [(name, "train") for name in trained]
    scenes, split = pd.DataFrame(rows, columns=["scene", "split"]), rows[0][1]
    found = doubts.of_the_scores(table(**counts or {"tuned": GOOD}), scenes, split, label)
    return [" ".join(sentence.split()) for sentence in found]


def test_the_best_method_stands_against_the_baseline():
    assert ranked(published=POOR, baseline=FAIR, tuned=GOOD) == (
        "tuned did best, agreeing with the label on 95.0 % of the labelled held-out pixels. "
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
        ({"tuned": GOOD, "split": "train"}, "labelled training pixels"),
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
        ({"held_out": [], "trained": range(30)}, "training figures, which flatter"),
        ({"held_out": [], "trained": range(30), "baseline": GOOD}, "no method was trained"),
        ({"trained": [0]}, "share their scenes with training rows"),
        ({"held_out": [1], "trained": range(2, 99)}, "only 1 scene,"),
        ({"tuned": (40, 5, 5, 25, 25)}, "unclassified: 25.0 % for tuned."),
    ],
)
def test_each_doubt_has_its_cause(case, words):
    doubt, _ = doubted(**case)
    assert words in doubt


def test_no_lead_is_won_by_declining_pixels():
    assert "baseline did best" in ranked(tuned=(25, 0, 0, 25, 50), baseline=FAIR)


def said(sentences):
    return " ".join(" ".join(sentences).split())


def balance(**surfaces):
    rows = table(**surfaces).assign(unclassified_cloudy=0).rename_axis("surface").reset_index()
    return said(doubts.of_the_labels_balance(rows))


@pytest.mark.parametrize(
    ("surfaces", "words"),
    [
        ({"land": (40, 9, 25, 33_734, 0)}, "only 65 of the 33,808 scored pixels cloudy"),
        ({"land": (40, 9, 25, 33_734, 0)}, "calling everything clear would agree on 99.8 %"),
        ({"water": (980, 5, 10, 5, 0)}, "calling everything cloudy would agree on 99.0 %"),
        ({"land": (0, 5, 0, 95, 0)}, "detection cannot be measured"),
        ({"water": GOOD, "land": (0, 5, 0, 95, 0)}, "Over land the label calls 0 of 100"),
    ],
)
def test_a_label_of_nearly_one_class_is_distrusted(surfaces, words):
    assert words in balance(**surfaces)


def test_a_balanced_label_is_not():
    assert not balance(water=GOOD, land=FAIR, glint=(0, 0, 0, 3, 0))


def cautioned(name, *counts):
    covers = [
        Cover(f"201900{day}.1200", 0, 0, 0, 0, cautions={name: each})
        for day, each in enumerate(counts, 1)
    ]
    return said(doubts.of_a_method("clear-sky", covers))


def test_a_methods_cautions_are_given_where_they_touch_much_of_the_run_or_of_a_scene():
    assert "thin for 20.0 % of the land" in cautioned("thin_history", (10, 100), (30, 100))
    assert "no history for 100.0 %" in cautioned("no_history", (7, 7), (0, 0))
    assert "2019002.1200 the share is 40.0 %" in cautioned("restored", (0, 9900), (40, 100))
    assert not cautioned("restored", (1, 100), (1, 100))


def test_seasons_that_training_never_saw_are_named():
    assert "only 2 of" in said(doubts.of_the_seasons("tuned", ["2019001.1200", "2018180.1200"]))
    monthly = [f"2019{day:03d}.1200" for day in range(1, 366, 30)]
    assert not said(doubts.of_the_seasons("tuned", monthly))
