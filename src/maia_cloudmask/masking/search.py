"""The scenes that files and folders stand for."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from maia_cloudmask.archive.folders import walk
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.names import RADIANCE, parse_granule_name
from maia_cloudmask.sensors.scene_file.header import SUFFIXES, is_scene_file, read_header

_MTL = re.compile(r"(.*)MTL\.(txt|json|xml)", re.IGNORECASE)
_BUNDLES = (".tar", ".tar.gz", ".tgz", ".tar.bz", ".tar.bz2")
_OPERATIONAL = "Anicillary_Radiometric_Product"


def find_scenes(
    given: Sequence[Path], note: Callable[[str], None], only_landsat: bool = False
) -> list[Path]:
    """Folders are searched recursively. A scene that is reached twice is taken once."""
    scenes: dict[Path, Path] = {}
    for path in given:
        found = list(_search(path, only_landsat)) if path.is_dir() else [path]
        if not found:
            kind = "Landsat scene" if only_landsat else "scene"
            if len(given) == 1:
                raise InputError(f"{path} holds no {kind}.")
            note(f"{path} holds no {kind}.")
        elif len(found) == 1 and found[0].parent == path and _MTL.fullmatch(found[0].name):
            found = [path]  # the folder of one Landsat scene
        for scene in found:
            scenes.setdefault(scene.parent.resolve() / scene.name, scene)
    if not scenes:
        raise InputError("None of the folders holds a scene.")
    return list(scenes.values())


def _search(folder: Path, only_landsat: bool) -> Iterator[Path]:
    paths = [
        folder / Path(p).relative_to(folder.absolute()) for _, p in walk([str(folder)], "SCENE")
    ]
    landsat = set()
    for path in sorted(paths, key=lambda path: (path.suffix.lower() != ".txt", path)):
        if found := _MTL.fullmatch(path.name):
            if (path.parent, found[1]) not in landsat:  # USGS gives it in three formats
                landsat.add((path.parent, found[1]))
                yield path
        elif path.name.lower().endswith(_BUNDLES) or (not only_landsat and _is_scene(path)):
            yield path


def _is_scene(path: Path) -> bool:
    """Masks and maps are not. A file that cannot be read is, so that it gets named."""
    granule = parse_granule_name(path.name)
    if granule and not granule.netcdf:
        return granule.role == RADIANCE
    if path.suffix.lower() not in (*SUFFIXES, ".h5", ".hdf5", ".he5"):
        return False
    try:
        held = read_header(path).variables
    except (InputError, OSError):
        return not granule or granule.role == RADIANCE
    if "red" in held:  # whatever its name, and even with a mask of its own
        return True
    if granule and granule.role != RADIANCE:
        return False
    return "cloud_mask" not in held and bool(granule or _OPERATIONAL in held or is_scene_file(path))
