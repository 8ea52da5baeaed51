"""HyCMA learns nothing, and runs by day and by night."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from maia_cloudmask.methods.hycma.constants import HycmaConstants
from maia_cloudmask.methods.method import Masker, Method, Setup

if TYPE_CHECKING:
    from maia_cloudmask.core.scene import Scene, Verdict


def _masker(setup: Setup[HycmaConstants]) -> Masker:
    from maia_cloudmask.methods.hycma.verdict import hycma_verdict

    return partial(hycma_verdict, constants=setup.own)


def _scene_notes(setup: Setup[HycmaConstants], scene: "Scene", _: "Verdict") -> Iterator[str]:
    by_night = (scene.geometry.solar_zenith >= setup.own.night_zenith).any()
    if by_night and scene.has_only_split_window:
        yield f"the bands at 3.9 and 6.7 um are absent, which {setup.name} needs by night."


DECLARED = [
    Method(
        "hycma",
        bands=("red", "nir", "green", "swir", "bt_11"),
        masker=_masker,
        schema=HycmaConstants,
        section="hycma",
        night=True,
        branch="pass_two",
        scene_notes=_scene_notes,
        summary=(
            "The HyspIRI mask: fixed tests find the sure cloud, whose temperature then decides "
            "the doubtful pixels, so it needs thermal bands."
        ),
    )
]
