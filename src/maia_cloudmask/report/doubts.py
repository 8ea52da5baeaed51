"""What to distrust: in the masks themselves, and in their scores."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maia_cloudmask.core.seasons import DOY_BINS, bins_apart, doy_bin, scene_day
from maia_cloudmask.methods import method_named
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.wording import counted, listed, percent
from maia_cloudmask.verification import scores
from maia_cloudmask.verification.balance import lopsided
from maia_cloudmask.verification.cover import Cover

_FEW_SCENES = 30
_SAME_SEASON = 3  # DOY bins
# In percent:
_NOTABLE_UNCLASSIFIED = 1
_RARE_ON_A_SURFACE = 1
_MAIN_SURFACE = 10  # of the labelled pixels
_WELL_LABELLED = 50  # of the daylit pixels
_NOTABLE_IN_A_SCENE = 25
_FAR_APART = 10  # points of cloud fraction


def doubts(evidence: Evidence) -> Iterator[str]:
    covers = {method: evidence.covers(method) for method in evidence.methods}
    if evidence.simulated:
        yield "The input is simulated. These figures say nothing of accuracy in the real world."
    if not evidence.labelled:
        yield "No daytime pixel has a label, so nothing has checked these masks. Look at a few."
    for method, own in covers.items():
        yield from of_a_method(method, own)
    if method_named(evidence.best).trained_file:
        scenes_seen = (cover.scene for cover in covers[evidence.best] if cover.daylit)
        trained_on = [each for each in scenes_seen if not evidence.holdout.covers_scene(each)]
        yield from of_the_seasons(evidence.best, trained_on)
    if not evidence.labelled:
        yield from of_unchecked_masks(covers)
        return
    split = evidence.split
    compared = evidence.scores[evidence.scores.split == split].set_index("method")
    scenes = pd.DataFrame(evidence.counts[evidence.best].scenes)
    rows = evidence.confusion().query("split == @split and method == @evidence.best")
    surfaces = [evidence.scene_ids[each].partition("_")[0] for each in rows.scene_id]
    yield from of_the_labels_balance(rows.assign(surface=surfaces))
    yield from of_the_labels_reach(scenes, covers[evidence.best])
    yield from of_the_scores(compared, scenes, split, evidence.label_source)


def of_a_method(name: str, covers: Sequence[Cover]) -> Iterator[str]:
    """The cautions that it declares, if they touch much of the run, or much of one scene."""
    for caution in method_named(name).cautions:
        counts = {c.scene: c.cautions[caution.name] for c in covers if caution.name in c.cautions}
        part, whole = (sum(each[index] for each in counts.values()) for index in (0, 1))
        if not part:
            continue
        worst = max(counts, key=lambda scene: counts[scene][0])
        share, in_worst = scores.percent(part, whole), scores.percent(*counts[worst])
        if share >= caution.notable or in_worst >= _NOTABLE_IN_A_SCENE:
            text = caution.text.format(method=name, share=percent(share))
            if in_worst >= 2 * share:
                text += f" In scene {worst} the share is {percent(in_worst)}."
            yield text


def of_the_seasons(method: str, trained_on: Sequence[str]) -> Iterator[str]:
    bins = {doy_bin(scene_day(scene)) for scene in trained_on}
    nearest = (min((bins_apart(a, b) for b in bins), default=0) for a in range(DOY_BINS))
    if max(nearest) > _SAME_SEASON:
        yield (
            f"{method} was trained on only {len(bins)} of the year's {DOY_BINS} eight-day periods. "
            "Do not expect as much of it in other seasons."
        )


def of_unchecked_masks(covers: Mapping[str, Sequence[Cover]]) -> Iterator[str]:
    """With no label, the methods can still be held against the daylight, and each other."""
    fractions = {}
    for method, own in covers.items():
        daylit = sum(cover.daylit for cover in own)
        left = scores.percent(daylit - sum(cover.daylit_classified for cover in own), daylit)
        if left >= _NOTABLE_UNCLASSIFIED:
            yield (
                f"{method} leaves {percent(left)} of the daylit pixels unclassified. Cloud "
                "fractions leave those out."
            )
        if classified := sum(cover.classified for cover in own):
            fractions[method] = 100 * sum(cover.cloudy for cover in own) / classified
    if fractions and max(fractions.values()) - min(fractions.values()) >= _FAR_APART:
        each = listed([f"{percent(share)} by {name}" for name, share in fractions.items()])
        yield f"The methods disagree on the cloud fraction: {each}."


def of_the_labels_balance(rows: pd.DataFrame) -> Iterator[str]:
    """`rows` has one method's counts, and their `surface`."""
    whole = scores.total(rows.to_dict("records"))
    if warning := lopsided(whole):
        yield warning
    for surface, own in rows.groupby("surface", sort=False):
        cloudy, clear = scores.labelled(scores.total(own.to_dict("records")))
        share = scores.percent(cloudy + clear, sum(scores.labelled(whole)))
        is_rare = scores.percent(min(cloudy, clear), cloudy + clear) < _RARE_ON_A_SURFACE
        if is_rare and _MAIN_SURFACE <= share < 100:
            rare, untested = (
                ("cloudy", "missed cloud") if cloudy < clear else ("clear", "false alarms")
            )
            yield (
                f"Over {surface} the label calls {min(cloudy, clear):,.0f} of "
                f"{cloudy + clear:,.0f} scored pixels {rare}, so the scores say little of "
                f"{untested} there."
            )


def of_the_labels_reach(scenes: pd.DataFrame, covers: Sequence[Cover]) -> Iterator[str]:
    """`scenes` has the counts of each labelled scene."""
    daylit = [cover.daylit for cover in covers if cover.daylit]
    share = scores.percent(scenes[list(scores.OUTCOMES)].to_numpy().sum(), sum(daylit))
    if share < _WELL_LABELLED:
        yield (
            f"Only {percent(share)} of the daylit pixels have a label, in "
            f"{scenes.scene.nunique():,} of {counted(len(daylit), 'scene')}. The scores say "
            "nothing of the rest."
        )


def of_the_scores(
    methods: pd.DataFrame, scenes: pd.DataFrame, split: str, label: str
) -> Iterator[str]:
    """`scenes` names each scene once for every split that it has labelled pixels in."""
    scored = set(scenes.scene[scenes.split == split])
    if split == "train":
        trained = any(method_named(name).trained_file for name in methods.index)
        yield "No labelled pixel is held out, " + (
            "so all figures are training figures, which flatter."
            if trained
            else "but no method was trained on these pixels."
        )
    elif scored & set(scenes.scene[scenes.split == "train"]):
        yield "Held-out rows share their scenes with training rows, which flatters trained methods."
    if 0 < len(scored) < _FEW_SCENES:
        yield (
            f"The scores rest on only {counted(len(scored), 'scene')}, "
            "so other days may give other figures."
        )
    shares = methods.unclassified_percent
    notable = shares[shares >= _NOTABLE_UNCLASSIFIED].sort_values(ascending=False, kind="stable")
    if len(notable):
        each = listed([f"{percent(share)} for {name}" for name, share in notable.items()])
        yield (
            f"Some labelled pixels are unclassified: {each}. The scores count them as wrong, and "
            "cloud fractions leave them out."
        )
    yield (
        "The label, MOD35, is an algorithm: agreement with it is not accuracy."
        if label == "MOD35"
        else "The label has errors of its own: agreement with it is not accuracy."
    )
