"""The scenes of a command line, each with its output."""

from collections.abc import Sequence
from pathlib import Path

from maia_cloudmask.cli.outputs import note, output_paths
from maia_cloudmask.masking.search import find_scenes


def scenes_and_outputs(
    given: Sequence[Path], output: str, suffix: str, only_landsat: bool = False
) -> dict[Path, Path]:
    scenes = find_scenes(given, note, only_landsat)
    several = len(given) > 1 or given[0] not in scenes
    if several and not Path(output).suffix:
        output += "/"  # however few scenes there turn out to be
    return output_paths(scenes, output, suffix)
