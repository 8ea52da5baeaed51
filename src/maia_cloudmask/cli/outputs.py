"""What the commands that write files have in common."""

import re
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.names import RADIANCE, parse_granule_name

Png = Annotated[bool, Option("--png", help="Also draw a quicklook, beside the output.")]
PngFile = Annotated[Path | None, Option(help="Draw the quicklook to this file.")]

_GRANULE_DATASETS = ("EV_250_Aggr1km_RefSB", "SensorZenith", "Quality_Assurance")
_LANDSAT_RASTER = re.compile(
    r"(?i)L[COTE]?\d\w+_(B\d+(_VCID_\d)?|BQA|QA_(PIXEL|RADSAT)|[SV][ZA]A)\.TIF"
)
# The suffixes of one format. A name with any of them promises that format.
_FORMATS = (
    {"nc", "nc4", "netcdf", "cdf"},
    {"h5", "hdf5", "he5"},
    {"tif", "tiff", "gtiff", "geotiff"},
    {"jpg", "jpeg"},
    {"parquet", "pq"},
    {"htm", "html"},
    {"yaml", "yml"},
    *({name} for name in ("png", "gif", "bmp", "webp", "jp2", "pdf", "svg", "eps", "ps")),
    *({name} for name in ("csv", "tsv", "txt", "json", "geojson", "xml", "xls", "xlsx")),
    *({name} for name in ("zarr", "npy", "npz", "mat", "pkl", "grib", "grib2", "grb", "fits")),
    *({name} for name in ("hdf4", "h4", "shp", "gpkg", "kml", "kmz", "zip", "tar", "gz", "bz2")),
)


class Format(StrEnum):
    netcdf = "netcdf"
    geotiff = "geotiff"


FormatOption = Annotated[
    Format | None,
    Option("--format", case_sensitive=False, help="[default: by the name of -o, or else netcdf]"),
]
Output = Annotated[
    str,
    Option(
        "--output",
        "-o",
        metavar="PATH",
        help="The file to write, .nc or .tif; for several scenes, a folder.",
    ),
]


def check_chosen_format(path: Path, chosen: Format | None) -> None:
    from maia_cloudmask.containers.images import is_geotiff

    if chosen and is_geotiff(path) != (chosen is Format.geotiff):
        suffix = ".tif" if chosen is Format.geotiff else ".nc"
        raise InputError(f"With --format {chosen}, name it {path.with_suffix(suffix)}, not {path}.")
    check_format(path, ".nc", ".h5", ".tif")


def output_paths(scenes: list[Path], typed: str, suffix: str) -> dict[Path, Path]:
    output = Path(typed)
    if len(scenes) == 1 and not (output.is_dir() or typed.endswith("/")):
        return {scenes[0]: output}
    if output.is_file() or (
        output.suffix in (".nc", ".h5", ".tif", ".tiff") and not output.exists()
    ):
        raise InputError(f"For several scenes, -o must name a folder, not {output}.")
    names = {scene: parse_granule_name(scene.name) for scene in scenes}
    # A pattern such as *.hdf also matches the granules' other two files.
    radiances = {name.scene for name in names.values() if name and name.role == RADIANCE}
    stems = {
        scene: name.scene if name else _stem(scene)
        for scene, name in names.items()
        if not name or name.role == RADIANCE or name.scene not in radiances
    }
    uses = Counter(stem.casefold() for stem in stems.values())
    for scene in [scene for scene, stem in stems.items() if uses[stem.casefold()] > 1]:
        stems[scene] = f"{scene.absolute().parent.name}_{scene.stem}"
    uses = Counter(stem.casefold() for stem in stems.values())
    for scene in [scene for scene, stem in stems.items() if uses[stem.casefold()] > 1]:
        # Not a running number, which would pass to another scene when one is added.
        stems[scene] += f"_{zlib.crc32(bytes(scene.absolute())):08x}"
    return {scene: output / f"{stem}{suffix}" for scene, stem in stems.items()}


def _stem(path: Path) -> str:
    return (
        path.resolve().name
        if path.is_dir()
        else path.stem.removesuffix(".tar").removesuffix("_MTL")
    )


def check_scene_outputs(
    paths: Mapping[Path, Path],
    inputs: Iterable[Path | None],
    check_name: Callable[[Path], None],
    png: bool = False,
    png_file: Path | None = None,
) -> dict[Path, Path | None]:
    """Returns each scene's picture, which is checked too."""
    pictures = {
        scene: png_file or (path.with_suffix(".png") if png else None)
        for scene, path in paths.items()
    }
    check_outputs([*paths.values(), *pictures.values()], [*paths, *inputs])
    for scene, path in paths.items():
        check_name(path)
        check_format(pictures[scene], ".png")
    return pictures


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, an output that would replace an input or another output."""
    taken = {path.resolve(): "an input" for path in filter(None, inputs)}
    for path in filter(None, outputs):
        if path.is_dir():
            raise InputError(f"{path} is a folder, so name a file.")
        if path.suffix.lower() == ".hdf" or _is_netcdf_granule(path):
            raise InputError(f"{path} is named like an input granule, so choose another name.")
        if path.resolve() in taken:
            raise InputError(f"{path} is also {taken[path.resolve()]}, so choose another name.")
        if _LANDSAT_RASTER.fullmatch(path.name) and path.is_file():
            raise InputError(f"{path} is a raster of a Landsat scene, so choose another name.")
        taken[path.resolve()] = "the name of another output"


def _is_netcdf_granule(path: Path) -> bool:
    """Users name masks after their granules, so the name alone does not tell."""
    name = parse_granule_name(path.name)
    if not (name and name.netcdf and path.is_file()):
        return False
    from maia_cloudmask.sensors.modis.swath_file import open_swath

    try:
        with open_swath(path) as file:
            return any(dataset in file for dataset in _GRANULE_DATASETS)
    except InputError:
        return False


def check_format(path: Path | None, *suffixes: str) -> None:
    """Refuse a name that promises another format than those of `suffixes`, such as `.png`."""
    if path is None:
        return
    given, written = path.suffix[1:].lower(), [suffix.lstrip(".") for suffix in suffixes]
    if any(given in same and same.isdisjoint(written) for same in _FORMATS):
        raise InputError(
            f"{path} would hold .{written[0]} data under a {path.suffix} name, "
            f"so name it {path.with_suffix(f'.{written[0]}')}."
        )


def scene_count(count: int) -> str:
    return "1 scene" if count == 1 else f"{count} scenes"


def note(text: str) -> None:
    print(f"Note: {text}", file=sys.stderr)
