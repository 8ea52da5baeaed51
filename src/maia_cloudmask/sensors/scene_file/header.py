"""What planning needs of a scene file, without reading an image."""

from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from maia_cloudmask.errors import InputError, UnreadableFileError

PLATFORM = "scene-file"  # in records, where a granule has terra or aqua
TIME = "time_coverage_start"
MAX_PIXELS, MAX_SIDE = 3400 * 3400, 32_767  # a VIIRS granule fits
BAD_BANDS = "bad_bands"
SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")
_CLASSIC, _HDF5 = b"CDF", b"\x89HD"
_TELLING = {"red", "blue", "green", "swir", "label"}  # no granule has these


class Header(NamedTuple):
    time: str
    variables: list[str]


def is_classic(path: Path) -> bool:
    return _magic(path) == _CLASSIC


def is_netcdf(path: Path) -> bool:
    return _magic(path) in (_CLASSIC, _HDF5)


def is_scene_file(path: Path) -> bool:
    try:
        header = read_header(path)
    except InputError:
        return path.suffix.lower() in SUFFIXES and not path.name.upper().startswith(("MOD", "MYD"))
    return not _TELLING.isdisjoint(header.variables) or "solar_zenith_angle" in header.variables


def read_header(path: Path) -> Header:
    if not is_netcdf(path):
        raise UnreadableFileError(f"{path} is {'not a netCDF file' if _magic(path) else 'empty'}.")
    if is_classic(path):
        from maia_cloudmask.sensors.scene_file.dataset import opened  # imports xarray

        with opened(path) as dataset:
            return Header(str(dataset.attrs.get(TIME, "")), list(map(str, dataset.variables)))
    from maia_cloudmask.store import hdf5

    with hdf5.open_file(path) as file:
        return Header(hdf5.text(file, TIME), list(file))


def scene_name(time: str, source: object) -> str:
    """YYYYDDD.HHMM, in UTC, which is also what a time without a zone is taken for."""
    try:
        moment = datetime.fromisoformat(time.strip().upper().removesuffix("UTC").strip())
        moment = moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        moment = datetime.min
    if moment.year < 1900:
        found = f"'{time}' as its attribute" if time else "no attribute"
        raise UnreadableFileError(
            f"{source} has {found} {TIME}, which must be a time such as 2019-10-27T20:30:00Z."
        )
    return moment.strftime("%Y%j.%H%M")


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(3)
