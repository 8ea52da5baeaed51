"""`mcm hycma`, `mcm browse` and `mcm assess`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from maia_cloudmask.cli.batch import Cores, for_each_scene
from maia_cloudmask.cli.outputs import (
    Format,
    FormatOption,
    Output,
    Png,
    PngFile,
    check_chosen_format,
    check_format,
    check_outputs,
    check_scene_outputs,
    note,
)
from maia_cloudmask.errors import InputError

if TYPE_CHECKING:
    from maia_cloudmask.methods.hycma.constants import HycmaConstants

Mtl = Annotated[
    Path, Argument(metavar="SCENE", help="The MTL file or tar bundle of Landsat 4 to 9, Level-1.")
]
_QUICKLOOK_PIXELS = 1000


def hycma(
    scenes: Annotated[
        list[Path],
        Argument(metavar="SCENE...", help="MTL files, bundles or folders of Landsat 4 to 9."),
    ],
    output: Output,
    elevation: Annotated[
        str, Option(metavar="METRES|FILE", help="A height, or a GeoTIFF of heights.")
    ] = "0",
    vswir_swath: Annotated[
        float | None,
        Option(metavar="PERCENT", help="Use solar bands in this central share only (HyspIRI: 24)."),
    ] = None,
    constant: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Override a constant, as min_red=0.08."),
    ] = None,
    png: Png = False,
    png_file: PngFile = None,
    file_format: FormatOption = None,
    cores: Cores = "1",
) -> None:
    """Mask Landsat Level-1 scenes with HyspIRI's two-pass algorithm."""
    from maia_cloudmask.cli.scene_search import scenes_and_outputs
    from maia_cloudmask.methods.hycma.constants import HycmaConstants
    from maia_cloudmask.settings.validation import validated

    swath = {} if vswir_swath is None else {"vswir_swath_percent": vswir_swath}
    constants = validated(HycmaConstants, dict(map(_constant, constant or ())) | swath, "--set")
    suffix = ".tif" if file_format is Format.geotiff else ".nc"
    paths = scenes_and_outputs(scenes, output, suffix, only_landsat=True)
    check_name = partial(check_chosen_format, chosen=file_format)
    pictures = check_scene_outputs(paths, [Path(elevation)], check_name, png, png_file)

    def job(scene: Path) -> None:
        hycma_scene(scene, paths[scene], elevation, pictures[scene], constants, len(paths) > 1)

    for_each_scene(job, paths, cores, "Masking", "masked")


def hycma_scene(
    mtl: Path,
    output: Path,
    elevation: str = "0",
    picture: Path | None = None,
    constants: "HycmaConstants | None" = None,
    one_of_many: bool = False,
) -> None:
    from maia_cloudmask.cli import hycma_strips
    from maia_cloudmask.core.mask import describe_mask
    from maia_cloudmask.methods.hycma.constants import HycmaConstants
    from maia_cloudmask.sensors.landsat.bands import open_scene, scene_paths
    from maia_cloudmask.sensors.landsat.metadata import Metadata

    height, constants = _height(elevation), constants or HycmaConstants()
    metadata = Metadata(mtl)
    bands = metadata.bands(hycma_strips.HYCMA_BANDS, hycma_strips.HYCMA_EXTRAS)
    inputs = mtl, metadata.path, Path(elevation), *scene_paths(metadata, bands).values()
    check_outputs([output, picture], inputs)
    with open_scene(metadata, bands) as scene:
        verdict, notes = hycma_strips.mask_scene(scene, height, constants)
        hycma_strips.write_mask(output, metadata.name, scene, verdict, height, constants)
        if picture is not None:
            from maia_cloudmask.report.canvas import save_png
            from maia_cloudmask.report.quicklook import landsat_quicklook

            colours = hycma_strips.browse(scene, -(-max(scene.shape) // _QUICKLOOK_PIXELS))
            save_png(picture, landsat_quicklook(metadata.name, colours, verdict))
    print(f"{output}: {describe_mask(verdict.cloud_mask)}")
    if not one_of_many:
        for name, value in verdict.statistics.items():
            print(f"  {name}: {value if isinstance(value, str) else round(value, 2)}")
    for text in notes:
        note(f"{mtl}: {text}" if one_of_many else text)


def browse(
    mtl: Mtl,
    output: Annotated[Path, Option("--output", "-o", help="The PNG file to write.")],
    step: Annotated[int, Option(min=1, help="Take every n-th pixel.")] = 1,
) -> None:
    """Write a Landsat scene's browse picture, to pick cloud in."""
    from maia_cloudmask.cli import hycma_strips
    from maia_cloudmask.containers.images import write_png
    from maia_cloudmask.sensors.landsat.bands import open_scene, scene_paths
    from maia_cloudmask.sensors.landsat.metadata import Metadata

    check_format(output, ".png")
    metadata = Metadata(mtl)
    bands = metadata.bands(hycma_strips.BROWSE_BANDS)
    check_outputs([output], [mtl, metadata.path, *scene_paths(metadata, bands).values()])
    with open_scene(metadata, bands) as scene:
        write_png(output, hycma_strips.browse(scene, step))


def assess(
    product: Annotated[Path, Argument(metavar="MASK", help="From mcm hycma or mcm mask.")],
    seeds: Annotated[
        Path | None, Option(help="YAML of seed points, and of polygons to subtract.")
    ] = None,
    browse: Annotated[Path | None, Option(help="The picture that the seeds refer to.")] = None,
    painted: Annotated[Path | None, Option(help="A painted mask, with cloud in black.")] = None,
    white_cloud: Annotated[bool, Option("--white-cloud", help="Cloud is painted white.")] = False,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save the figures as CSV.")
    ] = None,
    reference: Annotated[Path | None, Option(help="Save the reference mask as a PNG.")] = None,
) -> None:
    """Compare a mask with cloud that was picked by eye."""
    from maia_cloudmask.cli import assessment
    from maia_cloudmask.containers.images import read_painted, write_png
    from maia_cloudmask.containers.provenance import Provenance
    from maia_cloudmask.containers.tables import write_table

    check_format(output, ".csv", ".txt")
    check_format(reference, ".png")
    check_outputs([output, reference], [product, seeds, browse, painted])
    if painted and not seeds:
        cloud = read_painted(painted, white_cloud)
    elif seeds and browse and not painted:
        cloud = assessment.selected_cloud(seeds, browse)
    else:
        raise InputError("Give either --seeds and --browse, or --painted.")
    figures = assessment.assess(product, cloud)
    if reference:
        write_png(reference, ~cloud)
    if output:
        made = Provenance({"mask": str(product), "reference": str(painted or seeds)})
        write_table(output, list(figures), [figures], made)
    for name, value in figures.items():
        print(f"{name}: {value}" if isinstance(value, int) else f"{name}: {value:.2f} %")


def _constant(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--set needs a name and a number, as min_red=0.08, not {text}.") from None


def _height(text: str) -> Path | float:
    try:
        return float(text)
    except ValueError:
        return Path(text)
