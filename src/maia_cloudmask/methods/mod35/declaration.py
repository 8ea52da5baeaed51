"""MOD35's tests learn nothing, and run by day and by night."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from maia_cloudmask.core.typed.sections import Section
from maia_cloudmask.methods.method import Masker, Method, Setup

if TYPE_CHECKING:
    from maia_cloudmask.core.scene import Scene, Verdict


def _masker(setup: Setup[Section]) -> Masker:
    from maia_cloudmask.methods.mod35.spectral_tests import mod35_verdict

    return mod35_verdict


def _scene_notes(setup: Setup[Section], scene: "Scene", _: "Verdict") -> Iterator[str]:
    if scene.has_only_split_window:
        yield f"the bands at 3.9 and 6.7 um are absent, which {setup.name} needs too."


DECLARED = [
    Method(
        "mod35-tests",
        bands=("red", "nir", "cirrus", "bt_11"),
        masker=_masker,
        schema=Section,
        night=True,
        bit_table="mod35_tests",
        scene_notes=_scene_notes,
        summary=(
            "Our own run of the spectral tests of NASA's MODIS cloud mask, most of which need "
            "thermal bands."
        ),
    )
]
