"""`mcm convert`."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from maia_cloudmask.cli.batch import for_each_scene
from maia_cloudmask.cli.outputs import (
    check_format,
    check_outputs,
    check_scene_outputs,
    note,
    output_paths,
)
from maia_cloudmask.errors import InputError

if TYPE_CHECKING:
    from maia_cloudmask.core.scene import Scene
    from maia_cloudmask.sensors.sensor import Request


def convert(
    scenes: Annotated[
        list[Path],
        Argument(
            metavar="SCENE...",
            help="MOD021KM files, the MTL files or bundles of Landsat 8 or 9, or folders of them. "
            "With --reader, all the files of each scene.",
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
        Option(
            min=1,
            help="Keep every nth row and column, of Landsat or with --reader. "
            "[default: the least to fit]",
        ),
    ] = None,
    reader: Annotated[
        str | None,
        Option(metavar="NAME", help="Read any imager with this reader of Satpy's."),
    ] = None,
) -> None:
    """Write scene files, to train on or to mask.

    \b
      mcm convert MOD021KM.*.hdf --area LosAngeles -o scenes/
      mcm convert LC09_L1TP_112081_20220209_20220209_02_T1.tar -o scene.nc
      mcm convert VNP0[23]MOD.*.nc --reader viirs_l1b -o scenes/
    """
    from maia_cloudmask.cli.scene_search import scenes_and_outputs
    from maia_cloudmask.masking.sources import named_grid
    from maia_cloudmask.sensors.sensor import Request

    if reader is not None:
        request = Request(named_grid(area), thermal=True, note=cache(note), step=step)
        _convert_with_satpy(scenes, reader, output, Path(area), request)
        return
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


def _convert_with_satpy(
    given: list[Path], reader: str, output: str, area: Path, request: "Request"
) -> None:
    from maia_cloudmask.masking.sources import satpy_scenes
    from maia_cloudmask.sensors.satpy.scene import read_with_satpy
    from maia_cloudmask.sensors.scene_file.export import scene_file_image

    scenes = {files.paths[0]: files for files in satpy_scenes(given, reader, note)}
    names = {first: Path(f"{files.name}.nc") for first, files in scenes.items()}
    folder_or_file = output if Path(output).suffix else f"{output}/"
    outputs = output_paths(list(names.values()), folder_or_file, ".nc")
    inputs = [path for files in scenes.values() for path in files.paths]
    check_outputs([outputs[name] for name in names.values()], [*inputs, *given, area])
    for path in outputs.values():
        check_format(path, ".nc")

    def convert_one(first: Path) -> None:
        scene = read_with_satpy(scenes[first], request)
        image = scene_file_image(scene, scenes[first].origin, surface=False)
        _write(scene, image, outputs[names[first]])

    for_each_scene(convert_one, scenes, "1", "Converting", "converted")


def _convert_one(path: Path, output: Path, request: "Request") -> None:
    from maia_cloudmask.core.scene_time import scene_time
    from maia_cloudmask.masking.sources import read_whole
    from maia_cloudmask.sensors.scene_file.export import scene_file_image

    scene = read_whole(path, request)
    if scene_time(scene.name) is None:
        raise InputError(f"{path} does not say when it was taken, as a scene file must.")
    _write(scene, scene_file_image(scene, path.name), output)


def _write(scene: "Scene", image: memoryview, output: Path) -> None:
    from maia_cloudmask.containers.atomic import write_bytes

    write_bytes(output, image)
    size, label = " x ".join(map(str, scene.shape)), scene.label.source or "none"
    simulated = " (simulated)" if scene.simulated else ""
    print(f"{output}: {scene.name}, {size} pixels, label: {label}{simulated}")
