"""Opening a netCDF file of either kind, and telling damage from other failures."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from maia_cloudmask.errors import InputError, UnreadableFileError

if TYPE_CHECKING:
    import xarray as xr

_CLASSIC, _HDF5 = b"CDF", b"\x89HD"


def is_classic(path: Path) -> bool:
    return _magic(path) == _CLASSIC


def is_netcdf(path: Path) -> bool:
    return _magic(path) in (_CLASSIC, _HDF5)


def require_netcdf(path: Path) -> None:
    if not is_netcdf(path):
        raise UnreadableFileError(f"{path} is {'not a netCDF file' if _magic(path) else 'empty'}.")


def open_undecoded(path: Path) -> "xr.Dataset":
    """Lazily, with the numbers as they are stored. The caller closes it."""
    import xarray as xr  # slow to import, and planning seldom needs it

    require_netcdf(path)
    if _magic(path, 4) == _CLASSIC + b"\x05":
        raise UnreadableFileError(f"{path} is in the format CDF-5, so convert it: nccopy -k nc4.")
    engine = "scipy" if is_classic(path) else "h5netcdf"
    options: dict[str, Any] = {} if engine == "scipy" else {"phony_dims": "access"}
    with reading(path):
        return xr.open_dataset(path, engine=engine, decode_cf=False, cache=False, **options)


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Names the source in whatever the libraries raise of broken bytes."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError) as error:
        if getattr(error, "errno", None):
            raise
        raise UnreadableFileError(f"{source} is damaged or truncated ({error}).") from None


def _magic(path: Path, length: int = 3) -> bytes:
    with path.open("rb") as file:
        return file.read(length)
