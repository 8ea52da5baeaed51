"""The baseline learns nothing."""

from functools import partial
from typing import Annotated

from pydantic import Field

from maia_cloudmask.core.settings import Number, Section
from maia_cloudmask.methods.method import Masker, Method, Setup


class BaselineSettings(Section):
    water_nir: Annotated[Number, Field(gt=0, le=2)] = 0.045
    snow_ndsi: Annotated[Number, Field(ge=-1, le=1)] = 0.4
    land_blue: Annotated[Number, Field(gt=0, le=2)] = 0.2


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
