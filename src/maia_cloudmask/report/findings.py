"""The sentences that open the report: which method did best, and what to distrust."""

from collections.abc import Iterator

import pandas as pd

from maia_cloudmask.methods import method_named

BASELINE = "baseline"
_FEW_SCENES = 30
_NOTABLE_UNCLASSIFIED = 1  # percent


def ranking(methods: pd.DataFrame, split: str) -> Iterator[str]:
    """`methods` has the counts and scores of one split, by method. Scores rank as they print."""
    agreement = methods.agreement.dropna().map(lambda score: round(score, 1))
    if agreement.empty:
        yield "No method classified a labelled daytime pixel, so there is nothing to compare."
        return
    top = agreement.max()
    best = list(agreement.index[agreement == top])
    did = "did best" if len(best) == 1 else "tie for best"
    pixels = "held-out" if split == "holdout" else "training"
    yield (
        f"{_listed(best)} {did if len(methods) > 1 else 'is the only method'}, agreeing with the "
        f"label on {_percent(top)} of the classified {pixels} pixels."
    )
    if BASELINE not in methods.index:
        yield f"The untrained {BASELINE} was not run: add it to the methods to judge that figure."
    elif BASELINE not in agreement:
        yield f"The untrained {BASELINE} classified no pixel."
    elif BASELINE not in best:
        yield (
            f"That is {top - agreement[BASELINE]:.1f} points above the untrained {BASELINE}, "
            f"at {_percent(agreement[BASELINE])}."
        )
        if behind := list(agreement.index[agreement < agreement[BASELINE]]):
            yield f"{_listed(behind)} did worse than {BASELINE}."
    elif len(methods) > 1:
        yield f"No method beat the untrained {BASELINE}."
    if thermal := [name for name in best if method_named(name).thermal]:
        yield f"MAIA lacks the thermal bands of {_listed(thermal)}."


def doubts(
    methods: pd.DataFrame, scenes: pd.DataFrame, split: str, label: str, simulated: bool
) -> Iterator[str]:
    """`scenes` names each scene once for every split that it has pixels in."""
    if simulated:
        yield "The input is simulated. These figures say nothing of accuracy in the real world."
    scored = set(scenes.scene[scenes.split == split])
    if split == "train":
        trained = any(method_named(name).trained_file for name in methods.index)
        yield "Nothing is held out, " + (
            "so all figures are training figures, which flatter."
            if trained
            else "but no method was trained on these pixels."
        )
    elif scored & set(scenes.scene[scenes.split == "train"]):
        yield "Held-out rows share their scenes with training rows, which flatters trained methods."
    if 0 < len(scored) < _FEW_SCENES:
        yield (
            f"The scores rest on only {len(scored)} scene{'s' * (len(scored) > 1)}, "
            "so other days may give other figures."
        )
    yield from _unclassified(methods)
    yield (
        "The label, MOD35, is an algorithm: agreement with it is not accuracy."
        if label == "MOD35"
        else "The label has errors of its own: agreement with it is not accuracy."
    )


def _unclassified(methods: pd.DataFrame) -> Iterator[str]:
    shares = methods.unclassified_percent
    notable = shares[shares >= _NOTABLE_UNCLASSIFIED].sort_values(ascending=False, kind="stable")
    if len(notable):
        each = _listed([f"{_percent(share)} for {name}" for name, share in notable.items()])
        yield f"Agreement leaves out the unclassified pixels: {each}."
    if methods.agreement.notna().any():
        # Every method is given the same pixels, and one may lead by declining the hard ones.
        agreed = methods.tp + methods.tn
        if agreed[methods.agreement.idxmax()] < agreed.max():
            yield f"If unclassified pixels count as wrong, {agreed.idxmax()} does best."


def _percent(value: float) -> str:
    return f"{value:.1f}\N{NO-BREAK SPACE}%"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
