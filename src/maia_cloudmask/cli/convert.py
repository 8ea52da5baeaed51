"""`mcm convert`."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from maia_cloudmask.cli.batch import for_each_scene
from maia_cloudmask.cli.outputs import check_format, check_scene_outputs, note
from maia_cloudmask.errors import InputError

if TYPE_CHECKING:
    from maia_cloudmask.sensors.sensor import Request


def convert(
    scenes: Annotated[
        list[Path],
        Argument(
            metavar="SCENE...",
            help="MOD021KM files, the MTL files or bundles of Landsat 8 or 9, or folders of them.",
        ),
    ],
    output: Annotated[
        str,
        Option(
            "--output",
            "-o",
            metavar="PATH",
            help="The file to write; for several scenes, a folder.",
        ),
    ],
    area: Annotated[
        str, Option(help="A target area, a grid file, or 'native' for the scene's own pixels.")
    ] = "native",
    step: Annotated[
        int | None,
        Option(min=1, help="Keep every nth row and column of Landsat. [default: the least to fit]"),
    ] = None,
) -> None:
    """Write scene files, to train on or to mask.

    \b
      mcm convert MOD021KM.*.hdf --area LosAngeles -o scenes/
      mcm convert LC09_L1TP_112081_20220209_20220209_02_T1.tar -o scene.nc
    """
    from maia_cloudmask.cli.scene_search import scenes_and_outputs
    from maia_cloudmask.masking.sources import named_grid
    from maia_cloudmask.sensors.sensor import Request

    paths = scenes_and_outputs(scenes, output, ".nc")
    check_scene_outputs(paths, [Path(area)], lambda path: check_format(path, ".nc"))
    request = Request(named_grid(area), thermal=True, note=cache(note), step=step)
    for_each_scene(
        lambda scene: _convert_one(scene, paths[scene], request),
        paths,
        "1",
        "Converting",
        "converted",
    )


def _convert_one(path: Path, output: Path, request: "Request") -> None:
    from maia_cloudmask.core.scene_time import scene_time
    from maia_cloudmask.masking.sources import read_whole
    from maia_cloudmask.sensors.scene_file.export import scene_file_image
    from maia_cloudmask.store.atomic import write_bytes

    scene = read_whole(path, request)
    if scene_time(scene.name) is None:
        raise InputError(f"{path} does not say when it was taken, as a scene file must.")
    write_bytes(output, scene_file_image(scene, path.name))
    size, label = " x ".join(map(str, scene.shape)), scene.label.source or "none"
    print(
        f"{output}: {scene.name}, {size} pixels, label: {label}{' (simulated)' * scene.simulated}"
    )
