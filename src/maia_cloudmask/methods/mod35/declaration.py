"""MOD35's tests learn nothing, and run by day and by night."""

from maia_cloudmask.core.settings import Section
from maia_cloudmask.methods.method import Masker, Method, Setup


def _masker(setup: Setup[Section]) -> Masker:
    from maia_cloudmask.methods.mod35.spectral_tests import mod35_verdict

    return mod35_verdict


DECLARED = [
    Method(
        "mod35-tests",
        bands=("red", "nir", "cirrus", "bt_11"),
        masker=_masker,
        schema=Section,
        night=True,
        bit_table="mod35_tests",
    )
]
