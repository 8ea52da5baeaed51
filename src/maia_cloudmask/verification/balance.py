"""Whether a label has enough of both classes for agreement with it to mean something."""

from collections.abc import Mapping

from maia_cloudmask.verification.scores import labelled, percent

_RARE_CLASS = 5  # percent of the labelled pixels


def lopsided(counts: Mapping[str, int]) -> str:
    """A warning, or nothing."""
    cloudy, clear = labelled(counts)
    rarer = min(cloudy, clear)
    share = percent(rarer, cloudy + clear)
    if not share < _RARE_CLASS:
        return ""
    rare, common, score = (
        ("cloudy", "clear", "detection") if cloudy < clear else ("clear", "cloudy", "false alarms")
    )
    few = f"only {rarer:,.0f}" if rarer else "none"
    return (
        f"The label calls {few} of the {cloudy + clear:,.0f} scored pixels {rare}, so "
        f"calling everything {common} would agree on {100 - share:.1f} %. Agreement says little "
        f"here, and {score} {'can only be roughly' if rarer else 'cannot be'} measured."
    )
