"""The first screen: a scene beside its mask, and how to mask another."""

import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from maia_cloudmask.core.scene_time import scene_time
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.report import canvas
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.exhibits import Tile
from maia_cloudmask.report.maps import Frame
from maia_cloudmask.report.tiles import class_tile, true_colour_tile
from maia_cloudmask.verification.cover import Cover

_PIXELS = 800
_SLIVER_SHARE = 0.25


@dataclass(frozen=True)
class FirstScene:
    name: str
    text: str
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Usage:
    file: Path | None  # None if the method learns nothing
    command: Sequence[str]  # its words, quoted for a shell
    needs_settings: bool  # whether the run departed from the defaults, which the command has


def first_scene(evidence: Evidence, daytime: Collection[str]) -> FirstScene:
    method = evidence.best
    covers = [cover for cover in evidence.covers(method) if cover.scene in daytime]
    cover = most_telling(covers, evidence.holdout)
    scene, verdict = evidence.mask(method, cover.scene)
    frame = Frame(scene.shape, scene.grid)
    picture = true_colour_tile(scene, frame, _PIXELS)
    mask = class_tile(f"Mask by {method}", verdict.cloud_mask, canvas.MASK_COLOURS, frame, _PIXELS)
    time = scene_time(cover.scene)
    when = f" ({time.day} {time:%B %Y, %H:%M} UTC)" if time else ""
    found = f"{100 * cover.cloud_fraction:.0f} % cloudy" if cover.classified else "unclassified"
    role = _role(evidence.choices[method], evidence.holdout, cover.scene)
    tiles = replace(picture, title="True colour"), replace(mask, frame=frame)
    return FirstScene(cover.scene, f"Scene {cover.scene}{when} is {found}. {role}", tiles)


def most_telling(covers: Sequence[Cover], holdout: Holdout) -> Cover:
    """Held out if possible, with much of both cloud and clear ground, and few gaps."""
    widest = max(cover.daylit_classified for cover in covers)

    def merit(cover: Cover) -> tuple[bool, bool, float, float]:
        seen = cover.daylit_classified / cover.pixels
        rarer = min(cover.cloudy, cover.clear) / cover.pixels
        no_sliver = cover.daylit_classified >= _SLIVER_SHARE * widest
        return no_sliver, holdout.covers_scene(cover.scene), rarer * seen**2, seen

    return max(covers, key=merit)


def _role(choice: Choice, holdout: Holdout, scene: str) -> str:
    if not choice.method.trained_file:
        return f"{choice.name} learns nothing, so it has never seen this scene."
    if holdout.covers_scene(scene):
        return f"It was held out, so {choice.name} never trained on it."
    if holdout.row_blocks:
        return "It is a training scene, of which every other block of rows was held out."
    return "It is a training scene, so a new one may be masked less well."


def usage(choice: Choice, trained: Path | None, surface: Path | None) -> Usage:
    """The paths are absolute, so that the command works in any folder."""
    method, trained = choice.method, trained and trained.absolute()
    words = ["mcm", "mask", "NEW_SCENE"]
    if trained is None:
        words += ["--method", choice.name]
    else:
        words += ["--thresholds" if method.recipe else "--model", str(trained)]
        if surface and method.land_classes and not method.thermal:
            words += ["--surface", str(surface.absolute())]
    usual = Choice(name=choice.name)
    changed = choice.setup().own != usual.setup().own or any(
        getattr(choice.mask, name) != getattr(usual.mask, name) for name in method.heeds
    )
    return Usage(
        trained, [shlex.quote(word) for word in (*words, "-o", "mask.nc", "--png")], changed
    )
