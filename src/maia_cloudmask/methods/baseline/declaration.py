"""The baseline learns nothing."""

from functools import partial

from maia_cloudmask.methods.baseline.settings import BaselineSettings
from maia_cloudmask.methods.method import Masker, Method, Setup


def _masker(setup: Setup[BaselineSettings]) -> Masker:
    from maia_cloudmask.methods.baseline.rule import baseline_verdict

    return partial(baseline_verdict, constants=setup.own)


_BANDS = ("nir", "blue", "green", "swir")
_SUMMARY = (
    "A fixed limit on brightness that needs no training, by which to judge the other methods."
)
DECLARED = [
    Method("baseline", _BANDS, _masker, BaselineSettings, section="baseline", summary=_SUMMARY)
]
