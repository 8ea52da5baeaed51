"""Each recipe is a method."""

from collections.abc import Iterator

from maia_cloudmask.core.recipes import ALL_ANGLES, PUBLISHED, REVISED, TUNED, Recipe
from maia_cloudmask.core.typed.sections import MaskSettings, Section
from maia_cloudmask.methods.method import MASK_SETTINGS, SIX_BANDS, Masker, Method, Setup


def _masker(setup: Setup[Section]) -> Masker:
    from maia_cloudmask.methods.thresholds.verdict import threshold_masker

    return threshold_masker(setup.file, setup.mask)


def _setting_notes(setup: Setup[Section]) -> Iterator[str]:
    if setup.stated.recipe.tuned and (note := untuned_note(setup.name, setup.mask)):
        yield note


_SUMMARIES = {
    PUBLISHED.name: (
        "The MAIA thesis's mask: seven tests, whose thresholds come from labelled pixels of the "
        "same season, surface, sun and view."
    ),
    REVISED.name: (
        "The thesis's mask with the changes that its last chapter recommends, which drop tests "
        "where they do harm."
    ),
    TUNED.name: "The thesis's tests, with thresholds chosen to agree best with the label.",
    ALL_ANGLES.name: (
        "The thesis's tests, with looser thresholds that a model of the clear sky carries to "
        "angles which training never saw."
    ),
}
_OWN_RECIPE = "Your own recipe of the thesis's tests, with thresholds from labelled pixels."


def by_recipe(recipe: Recipe) -> Method[Section]:
    return Method(
        recipe.name,
        SIX_BANDS,
        _masker,
        Section,
        heeds=MASK_SETTINGS,
        recipe=recipe,
        setting_notes=_setting_notes,
        summary=_SUMMARIES.get(recipe.name, _OWN_RECIPE),
    )


DECLARED = [by_recipe(recipe) for recipe in (PUBLISHED, REVISED, TUNED, ALL_ANGLES)]


def untuned_note(name: str, mask: MaskSettings) -> str | None:
    """What to tell the user of the tuned recipe `name`, if the mask's settings undo its tuning."""
    off = [test for test in mask.switch_off if test != "cirrus"]  # the others are set without it
    departures = {
        f"min_tests {mask.min_tests}": mask.min_tests > 1,
        f"{', '.join(off)} switched off": off,
        "activation values other than 0": any(mask.activation.values()),
    }
    if not any(departures.values()):
        return None
    found = " and ".join(text for text, holds in departures.items() if holds)
    note = (
        f"Recipe {name} was tuned for min_tests 1, activation 0 and all its tests, not for {found}."
    )
    if mask.min_tests > 1 or off:
        note += " Many scene types keep only one test, so much cloud may be missed."
    return note
