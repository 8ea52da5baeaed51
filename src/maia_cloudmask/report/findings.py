"""The sentences that go with the scores: which method did best."""

from collections.abc import Iterator

import pandas as pd

from maia_cloudmask.methods import method_named
from maia_cloudmask.report.wording import listed, percent

BASELINE = "baseline"


def ranking(methods: pd.DataFrame, split: str) -> Iterator[str]:
    """`methods` has the counts and scores of one split, by method. Scores rank as they print."""
    classifying = methods[methods.unclassified_percent < 100]
    agreement = classifying.agreement.map(lambda score: round(score, 1))
    if agreement.empty:
        yield "No method classified a labelled daytime pixel, so there is nothing to compare."
        return
    top = agreement.max()
    best = list(agreement.index[agreement == top])
    did = "did best" if len(best) == 1 else "tie for best"
    pixels = "held-out" if split == "holdout" else "training"
    yield (
        f"{listed(best)} {did if len(methods) > 1 else 'is the only method'}, agreeing with the "
        f"label on {percent(top)} of the labelled {pixels} pixels."
    )
    if BASELINE not in methods.index:
        yield f"The untrained {BASELINE} was not run: add it to the methods to judge that figure."
    elif BASELINE not in agreement:
        yield f"The untrained {BASELINE} classified no pixel."
    elif BASELINE not in best:
        yield (
            f"That is {top - agreement[BASELINE]:.1f} points above the untrained {BASELINE}, "
            f"at {percent(agreement[BASELINE])}."
        )
        if behind := list(agreement.index[agreement < agreement[BASELINE]]):
            yield f"{listed(behind)} did worse than {BASELINE}."
    elif len(methods) > 1:
        yield f"No method beat the untrained {BASELINE}."
    if thermal := [name for name in best if method_named(name).thermal]:
        yield f"MAIA lacks the thermal bands of {listed(thermal)}."
