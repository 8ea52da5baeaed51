"""A MODIS swath file, whichever container it comes in."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Protocol

from maia_cloudmask.containers.packed import first_bytes
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.modis.hdf4 import Index, open_hdf4
from maia_cloudmask.sensors.modis.netcdf_swath import SIGNATURES, open_netcdf_swath


class SwathFile(Protocol):
    """Datasets by their Collection 6.1 names. Values come as stored, in native byte order."""

    path: Path

    @property
    def simulated(self) -> bool: ...

    def __contains__(self, name: str) -> bool: ...

    def fault(self, cause: str) -> UnreadableFileError: ...

    def contents(self) -> str: ...

    def shape(self, name: str) -> tuple[int, ...]: ...

    def attributes(self, name: str) -> dict[str, Any]: ...

    def read(self, name: str, *index: int | slice) -> Array: ...

    def read_parts(self, name: str, parts: Sequence[Index]) -> list[Array]: ...


def open_swath(path: Path) -> AbstractContextManager[SwathFile]:
    """The content decides, not the name. What is neither kind is explained by `open_hdf4`."""
    if first_bytes(path, 4).startswith(SIGNATURES):
        return open_netcdf_swath(path)
    return open_hdf4(path)
