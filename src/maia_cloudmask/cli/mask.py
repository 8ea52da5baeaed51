"""`mcm mask`."""

from enum import StrEnum
from functools import cache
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
    check_scene_outputs,
    note,
    scene_count,
)
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.progress import progress_bar

if TYPE_CHECKING:
    from maia_cloudmask.masking.scene_masker import SceneMasker
    from maia_cloudmask.sensors.maia.settings import OperationalSettings
    from maia_cloudmask.sensors.scene_file.stack import Stack
    from maia_cloudmask.store.product import Product


class Layout(StrEnum):
    cf = "cf"
    operational = "operational"


def mask(
    scenes: Annotated[
        list[Path],
        Argument(
            metavar="SCENE...",
            help="Scene files or stacks, operational scenes, MOD021KM files, Landsat 8 or 9, or "
            "folders.",
        ),
    ],
    output: Output,
    thresholds: Annotated[
        Path | None, Option("--thresholds", "--model", help="Thresholds, or a learned model.")
    ] = None,
    surface: Annotated[
        Path | None, Option(help="Surface maps. Thresholds made with flags need none.")
    ] = None,
    snow: Annotated[
        str | None,
        Option(
            metavar="FILE[:VARIABLE]",
            help="Your own snow map, with 1 for snow and 0 for none: GeoTIFF, netCDF or HDF5.",
        ),
    ] = None,
    method: Annotated[
        str | None, Option(help="A method that needs no training, in place of --thresholds.")
    ] = None,
    area: Annotated[
        str | None,
        Option(help="A target area, a grid file or 'native'. [default: the thresholds' own]"),
    ] = None,
    settings: Annotated[
        Path | None, Option(help="config.csv, or the workflow's YAML. Options win over it.")
    ] = None,
    activation: Annotated[
        list[str] | None,
        Option(
            metavar="PERCENT",
            help="Higher calls less cloud. One value; five, as 25,-10,40,5,15 (WI; NDVI and NDSI; "
            "Vis and NIR; SVI; cirrus); or by name, as svi=20. [default: 0]",
        ),
    ] = None,
    min_tests: Annotated[
        int | None, Option("--min-tests", "-n", help="Tests that must fire. [default: 1]")
    ] = None,
    glint_angle: Annotated[
        float | None, Option(help="Degrees. [default: the thresholds' own, or 40]")
    ] = None,
    max_rdqi: Annotated[int | None, Option(help="The worst RDQI to use. [default: 0]")] = None,
    switch_off: Annotated[
        list[str] | None,
        Option(metavar="TEST", help="vis, nir, cirrus, svi, wi, ndvi or ndsi. May be repeated."),
    ] = None,
    cutoff: Annotated[
        float | None, Option(help="A model's probability for cloud. [default: 0.5]")
    ] = None,
    layout: Annotated[Layout, Option(help="CF netCDF-4, or the operational HDF5.")] = Layout.cf,
    png: Png = False,
    png_file: PngFile = None,
    file_format: FormatOption = None,
    cores: Cores = "1",
) -> None:
    """Mask scenes with thresholds, or by another method.

    A granule's MOD03 and MOD35 files are found by name, beside it or in NASA's folder layout.

    \b
      mcm mask new.nc --model model.h5 -o mask.nc --png
      mcm mask scene.h5 --thresholds tuned.h5 --surface surface.h5 -o mask.nc --png
      mcm mask granules/ --thresholds tuned.h5 --surface surface.h5 -o masks --cores 8
    """
    from maia_cloudmask.cli.scene_search import scenes_and_outputs
    from maia_cloudmask.masking.choosing import chosen_method, parse_activation
    from maia_cloudmask.masking.scene_masker import SceneMasker
    from maia_cloudmask.sensors.sensor import Request

    options = {
        "activation": parse_activation(activation) if activation else None,
        "switch_off": [name for names in switch_off or () for name in names.split(",")] or None,
        "min_tests": min_tests,
        "glint_angle": glint_angle,
        "max_rdqi": max_rdqi,
        "cutoff": cutoff,
    }
    chosen, operational = chosen_method(method, thresholds, settings, options)
    if layout is Layout.operational and not chosen.method.recipe:
        raise InputError(f"--layout operational holds thresholds' masks, not {chosen.name}'s.")
    if layout is Layout.operational and chosen.stated.recipe.two_sided:
        raise InputError(f"--layout operational cannot hold the two-sided tests of {thresholds}.")
    if layout is Layout.operational and file_format:
        raise InputError("--layout operational is HDF5, so leave --format out.")
    suffix = ".tif" if file_format is Format.geotiff else ".nc"
    paths = scenes_and_outputs(scenes, output, suffix if layout is Layout.cf else ".h5")
    snow_files = [Path(snow), Path(snow.rpartition(":")[0] or snow)] if snow else []
    inputs = [*scenes, *snow_files, thresholds, surface, settings, Path(area) if area else None]

    def check_name(path: Path) -> None:
        if layout is Layout.operational:
            check_format(path, ".h5")
        check_chosen_format(path, file_format)

    pictures = check_scene_outputs(paths, inputs, check_name, png, png_file)
    needs = chosen.method.thermal, chosen.method.night, operational.max_rdqi
    masker = SceneMasker(chosen, surface, area, Request(None, *needs, cache(note)), snow)
    as_operational = operational if layout is Layout.operational else None

    def job(scene: Path) -> None:
        _mask_one(scene, paths[scene], pictures[scene], as_operational, masker)

    for_each_scene(job, paths, cores, "Masking", "masked")


def _mask_one(
    path: Path,
    output: Path,
    picture: Path | None,
    operational: "OperationalSettings | None",
    masker: "SceneMasker",
) -> None:
    from maia_cloudmask.masking.sources import sensor_of

    if not sensor_of(path).stacks:
        scene = masker.open(path)
        product = masker.product(scene, masker.verdict(scene, path))
        _write(product, output, picture, operational, masker)
        return
    from maia_cloudmask.masking.stacks import StackMasker  # imports xarray
    from maia_cloudmask.sensors.scene_file.stack import open_stack

    with open_stack(path) as stack:
        if stack.time_dimension is not None:
            _mask_stack(stack, output, picture, operational is not None, masker)
            return
        product = StackMasker(stack, masker).product()
    _write(product, output, picture, operational, masker)


def _write(
    product: "Product",
    output: Path,
    picture: Path | None,
    operational: "OperationalSettings | None",
    masker: "SceneMasker",
) -> None:
    from maia_cloudmask.containers.images import is_geotiff
    from maia_cloudmask.core.mask import describe_mask
    from maia_cloudmask.methods.thresholds.file import read_thresholds
    from maia_cloudmask.sensors.maia.output import write_operational
    from maia_cloudmask.store.product import write_product

    scene, verdict, provenance = product.scene, product.verdict, product.provenance
    if is_geotiff(output):
        from maia_cloudmask.store.product_geotiff import write_product_geotiff  # needs the extra

        write_product_geotiff(output, scene, verdict, provenance)
    elif operational is None:
        write_product(output, product)
    else:
        tables = read_thresholds(masker.method.setup.file, scene.day_of_year)
        write_operational(output, scene, tables, operational, provenance)
    if picture is not None:
        _draw(product, picture, masker.method.name)
    remark = " (simulated)" if provenance.simulated else ""
    print(f"{output}: {describe_mask(verdict.cloud_mask)}{remark}")


def _mask_stack(
    stack: "Stack", output: Path, picture: Path | None, operational: bool, masker: "SceneMasker"
) -> None:
    """The picture is of the first scene that could be masked."""
    from maia_cloudmask.containers.images import is_geotiff
    from maia_cloudmask.core.mask import describe_counts
    from maia_cloudmask.masking.stacks import StackMasker

    if operational or is_geotiff(output):
        kind = "The operational layout" if operational else "A GeoTIFF"
        raise InputError(f"{kind} holds one scene, and {stack.source} is a stack. Write netCDF.")
    first, counts = StackMasker(stack, masker).write(output, progress_bar)
    if picture is not None:
        _draw(first, picture, masker.method.name)
    remark = " (simulated)" if first.provenance.simulated else ""
    print(f"{output}: {scene_count(len(stack.names))}, {describe_counts(counts)}{remark}")


def _draw(product: "Product", picture: Path, method: str) -> None:
    from maia_cloudmask.report.bit_comparison import bit_comparison
    from maia_cloudmask.report.canvas import save_png
    from maia_cloudmask.report.quicklook import quicklook

    draw = bit_comparison if product.verdict.bits else quicklook
    save_png(picture, draw(product.scene, product.verdict, method))
