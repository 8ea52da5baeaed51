"""HyCMA learns nothing, and runs by day and by night."""

from functools import partial

from maia_cloudmask.methods.hycma.constants import HycmaConstants
from maia_cloudmask.methods.method import Masker, Method, Setup


def _masker(setup: Setup[HycmaConstants]) -> Masker:
    from maia_cloudmask.methods.hycma.verdict import hycma_verdict

    return partial(hycma_verdict, constants=setup.own)


DECLARED = [
    Method(
        "hycma",
        bands=("red", "nir", "green", "swir", "bt_11"),
        masker=_masker,
        schema=HycmaConstants,
        section="hycma",
        night=True,
        branch="pass_two",
    )
]
