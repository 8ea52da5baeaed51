"""Finding the other files of a granule, given one."""

import re
from pathlib import Path

from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.names import (
    GEOLOCATION,
    RADIANCE,
    GranuleName,
    parse_granule_name,
    product_name,
    why_no_granule,
)
from maia_cloudmask.sensors.modis.triples import Triple, lacking, triples

_PRODUCT_FOLDER = re.compile(r"M[OY]D_?(021KM|02|03|35_L2|35)|MAC(021|35)S0", re.IGNORECASE)


def find_triples(path: Path) -> tuple[GranuleName, list[Triple]]:
    """Look beside the file, and at the same place under folders named for the other products."""
    name = parse_granule_name(path.name)
    if name is None:
        cause = why_no_granule(path.name) or why_no_granule("MOD021KM.hdf")
        raise InputError(f"{path} {cause}.")
    sizes = {
        str(file): file.stat().st_size
        for folder in _folders(path.absolute().parent)
        for file in folder.iterdir()
        if (other := parse_granule_name(file.name))
        and (other.platform, other.scene) == (name.platform, name.scene)
        and other.role != name.role
        and file.is_file()
    }
    found = [each for each in triples(sizes | {str(path): 0}) if str(path) in each.values()]
    placed = [each for each in found if GEOLOCATION not in lacking(each)]
    if not placed:
        product = product_name(GEOLOCATION if found else RADIANCE, name.platform)
        raise InputError(f"{path} needs its {product} file, which is not beside it.")
    return name, placed


def _folders(folder: Path) -> set[Path]:
    """NASA's archive is laid out as <product>/<year>/<day>."""
    folders = {folder}
    for above in (folder, *folder.parents):
        if _PRODUCT_FOLDER.fullmatch(above.name):
            products = (each for each in above.parent.iterdir() if each.is_dir())
            beside = (each for each in products if _PRODUCT_FOLDER.fullmatch(each.name))
            folders |= {each / folder.relative_to(above) for each in beside}
    return {each for each in folders if each.is_dir()}
