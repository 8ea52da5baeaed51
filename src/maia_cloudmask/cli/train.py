"""`mcm train`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maia_cloudmask.cli.batch import Cores, core_count
from maia_cloudmask.cli.outputs import check_format, check_outputs, note, scene_count


def train(
    scenes: Annotated[
        list[Path],
        Argument(
            metavar="SCENE...",
            help="Stacks, scene files, MOD021KM files, Landsat 8 or 9, or folders of them.",
        ),
    ],
    output: Annotated[Path, Option("--output", "-o", help="The model to write, such as model.h5.")],
    area: Annotated[
        str,
        Option(help="A target area, a centre, a grid file, or 'native' for the scenes' own grid."),
    ] = "native",
    percentile: Annotated[
        float | None, Option(help="Higher calls less cloud. [default: 99.5]")
    ] = None,
    cores: Cores = "1",
) -> None:
    """Train the clear-sky mask on a time series of one place.

    \b
      mcm train my_scenes/ -o model.h5
      mcm train granules/ --area LosAngeles -o model.h5 --cores 8
    """
    from maia_cloudmask.containers.atomic import naming_a_full_disk
    from maia_cloudmask.masking.progress import progress
    from maia_cloudmask.masking.search import find_scenes
    from maia_cloudmask.masking.sources import named_region
    from maia_cloudmask.masking.training import Training, train_model
    from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
    from maia_cloudmask.settings.validation import validated

    given = {} if percentile is None else {"percentile": percentile}
    settings = validated(ClearSkySettings, given, "An option")
    training = Training(settings, named_region(area), note, progress, core_count(cores))
    paths = find_scenes(scenes, note)
    check_outputs([output], [*paths, Path(area)])
    check_format(output, ".h5")
    with naming_a_full_disk(output):
        trained = train_model(paths, output, training)
    size = " x ".join(map(str, trained.shape or ()))
    history = f"a history of {size} cells" if size else "no history"
    remark = " (simulated)" if trained.simulated else ""
    print(f"{output}: {scene_count(len(trained.scenes))}, {history}{remark}")
