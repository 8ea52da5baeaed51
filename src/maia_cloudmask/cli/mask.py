"""`mcm mask`."""

from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Annotated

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
)
from maia_cloudmask.errors import InputError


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
    from maia_cloudmask.cli.mask_file import mask_file
    from maia_cloudmask.cli.scene_search import scenes_and_outputs
    from maia_cloudmask.masking.choosing import chosen_method, parse_activation
    from maia_cloudmask.masking.scene_masker import SceneMasker
    from maia_cloudmask.sensors.sensor import Request

    options = {
        "activation": parse_activation(activation) if activation else None,
        "switch_off": ",".join(switch_off).split(",") if switch_off else None,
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
    note_once = cache(note)
    request = Request(
        None, chosen.method.thermal, chosen.method.night, operational.max_rdqi, note_once
    )
    masker = SceneMasker(chosen, surface, area, request, snow)
    as_operational = operational if layout is Layout.operational else None

    def job(scene: Path) -> None:
        mask_file(scene, paths[scene], pictures[scene], as_operational, masker)

    for_each_scene(job, paths, cores, "Masking", "masked")
