"""`mcm hycma`, `mcm browse` and `mcm assess`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maia_cloudmask.cli.outputs import Png, PngFile, check_outputs, picture_path
from maia_cloudmask.errors import InputError

Mtl = Annotated[Path, Argument(metavar="MTL_FILE", help="Of Landsat 4, 5, 7, 8 or 9, Level-1.")]
_QUICKLOOK_PIXELS = 1000


def hycma(
    mtl: Mtl,
    output: Annotated[Path, Option("--output", "-o", help="netCDF, or with .tif a GeoTIFF.")],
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
) -> None:
    """Mask a Landsat scene with HyspIRI's two-pass algorithm."""
    from maia_cloudmask.formats.landsat import open_scene
    from maia_cloudmask.formats.landsat_metadata import Metadata
    from maia_cloudmask.science.hycma_constants import HycmaConstants
    from maia_cloudmask.science.mask import describe_mask
    from maia_cloudmask.stages import landsat

    swath = {} if vswir_swath is None else {"vswir_swath_percent": vswir_swath}
    constants = HycmaConstants.overridden(dict(map(_constant, constant or ())) | swath)
    metadata, height, picture = (
        Metadata(mtl),
        _height(elevation),
        picture_path(output, png, png_file),
    )
    bands = metadata.bands()
    check_outputs([output, picture], [mtl, Path(elevation), *(b.path for b in bands.values())])
    with open_scene(bands) as scene:
        verdict = landsat.mask_scene(scene, height, constants)
        landsat.write_mask(output, metadata.name, scene, verdict, height, constants)
        if picture is not None:
            from maia_cloudmask.pictures.canvas import save_png
            from maia_cloudmask.pictures.quicklook import landsat_quicklook

            colours = landsat.browse(scene, -(-max(scene.shape) // _QUICKLOOK_PIXELS))
            save_png(picture, landsat_quicklook(metadata.name, colours, verdict))
    print(f"{output}: {describe_mask(verdict.cloud_mask)}")
    for name, value in verdict.statistics.items():
        print(f"  {name}: {value if isinstance(value, str) else round(value, 2)}")


def browse(
    mtl: Mtl,
    output: Annotated[Path, Option("--output", "-o", help="The PNG file to write.")],
    step: Annotated[int, Option(min=1, help="Take every n-th pixel.")] = 1,
) -> None:
    """Write a Landsat scene's browse picture, to pick cloud in."""
    from maia_cloudmask.formats.images import write_png
    from maia_cloudmask.formats.landsat import open_scene
    from maia_cloudmask.formats.landsat_metadata import Metadata
    from maia_cloudmask.stages import landsat

    bands = Metadata(mtl).bands()
    check_outputs([output], [mtl, *(band.path for band in bands.values())])
    with open_scene(bands) as scene:
        write_png(output, landsat.browse(scene, step))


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
    from maia_cloudmask.formats.images import read_painted, write_png
    from maia_cloudmask.formats.provenance import Provenance
    from maia_cloudmask.formats.tables import write_table
    from maia_cloudmask.stages import assessment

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
