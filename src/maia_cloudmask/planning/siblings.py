"""Finding the other files of a granule, given one."""

import re
from pathlib import Path

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.granule import Granule
from maia_cloudmask.formats.modis_names import (
    GEOLOCATION,
    RADIANCE,
    GranuleName,
    parse_granule_name,
    product_name,
)

_PRODUCT_FOLDER = re.compile(r"M[OY]D_?(021KM|02|03|35_L2|35)|MAC(021|35)S0", re.IGNORECASE)


def find_granule(path: Path) -> Granule:
    """Look beside the file, and at the same place under folders named for the other products."""
    name = parse_granule_name(path.name)
    if name is None:
        raise InputError(
            f"{path} is an HDF4 file, but its name is not a granule's, such as "
            f"MOD021KM.A2019001.1830.061.2019002013516.hdf, so its time is unknown."
        )
    found = [
        (other.rank, str(file), other.role)
        for folder in _folders(path.absolute().parent)
        for file in folder.iterdir()
        if (other := parse_granule_name(file.name)) and _granule(other) == _granule(name)
    ]
    files = {role: file for _, file, role in sorted(found)} | {name.role: str(path)}
    for role in [RADIANCE] if name.a_train else [RADIANCE, GEOLOCATION]:
        if role not in files:
            product = product_name(role, name.platform)
            raise InputError(f"{path} needs its {product} file, which is not beside it.")
    return Granule(name.scene, name.platform, files)


def _granule(name: GranuleName) -> tuple[object, ...]:
    return name.platform, name.scene, name.collection, name.a_train, name.netcdf


def _folders(folder: Path) -> set[Path]:
    """NASA's archive is laid out as <product>/<year>/<day>."""
    folders = {folder}
    for above in (folder, *folder.parents):
        if _PRODUCT_FOLDER.fullmatch(above.name):
            products = (each for each in above.parent.iterdir() if each.is_dir())
            beside = (each for each in products if _PRODUCT_FOLDER.fullmatch(each.name))
            folders |= {each / folder.relative_to(above) for each in beside}
    return {each for each in folders if each.is_dir()}
