"""MODIS swaths as netCDF-4, as in Collection 7. Datasets are found by name, in any group."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from maia_cloudmask.containers.packed import unpacked
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.modis.hdf4 import (
    MAX_ELEMENTS,
    MAX_FILE_BYTES,
    SIMULATED_ATTRIBUTE,
    Index,
    raise_passing_error,
)

_CLASSIC = b"CDF"
SIGNATURES = (b"\x89HDF", _CLASSIC)
_MAX_CHUNK_BYTES = 2**28  # a chunk is inflated whole, however little of it is wanted
_H5PY_ERRORS = (OSError, KeyError, RuntimeError, ValueError, TypeError, IndexError, OverflowError)
_USED_ATTRIBUTES = re.compile(r"band_names|.*_(scales|offsets)|scale_factor|add_offset|_Unsigned")


class NetcdfSwath:
    def __init__(self, path: Path, file: Any) -> None:
        self.path = path
        self._file = file
        self._datasets: dict[str, h5py.Dataset] = {}  # by their path in the file
        with _faults(path, "is damaged in its list of datasets"):
            file.visititems(self._note)  # follows no link to another file
        self._spellings = {
            place: {_spelling("".join(place.split("/")[-parts:])) for parts in (1, 2)}
            for place in self._datasets
        }

    def _note(self, place: str | bytes, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and isinstance(place, str):
            self._datasets[place] = item

    def __contains__(self, name: str) -> bool:
        return bool(self._places(name))

    def fault(self, cause: str) -> UnreadableFileError:
        return UnreadableFileError(f"{self.path} {cause}.")

    @property
    def simulated(self) -> bool:
        with _faults(self.path, "is damaged in its attributes"):
            return SIMULATED_ATTRIBUTE in self._file.attrs

    def contents(self) -> str:
        listed = [f"{place} {item.shape}" for place, item in sorted(self._datasets.items())]
        if len(listed) > 20:
            listed = [*listed[:20], "..."]
        return ", ".join(listed) or "no dataset"

    def shape(self, name: str) -> tuple[int, ...]:
        with self._dataset(name) as dataset:
            return tuple(dataset.shape or ())

    def attributes(self, name: str) -> dict[str, Any]:
        """Those that calibrate a dataset, in the types that pyhdf gives."""
        with self._dataset(name) as dataset:
            stored = dataset.attrs
            return {key: _plain(stored[key]) for key in stored if _USED_ATTRIBUTES.fullmatch(key)}

    def read(self, name: str, *index: int | slice) -> Array:
        return self.read_parts(name, [index])[0]

    def read_parts(self, name: str, parts: Sequence[Index]) -> list[Array]:
        """Only the chunks under the parts are read, and zlib checks the sum of each."""
        attributes = self.attributes(name)
        with self._dataset(name) as dataset:
            cause = _storage_fault(dataset) or _packing_fault(name, dataset.dtype, attributes)
            if cause is None:
                dtype = dataset.dtype.newbyteorder("=")
                if dtype.kind == "i" and str(attributes.get("_Unsigned")).lower() == "true":
                    dtype = np.dtype(f"u{dtype.itemsize}")
                return [np.asarray(dataset[part]).astype(dtype, copy=False) for part in parts]
        raise self.fault(f"has {name} {cause}")

    def _places(self, name: str) -> list[str]:
        """A slash cannot stand in a netCDF name, so `Land/SeaMask` is spelt some other way."""
        exact = [place for place in self._datasets if place.rpartition("/")[2] == name]
        wanted = _spelling(name)
        return exact or [place for place, known in self._spellings.items() if wanted in known]

    @contextmanager
    def _dataset(self, name: str) -> Iterator[Any]:
        places = self._places(name)
        if not places:
            raise self.fault(f"has no dataset {name} (it holds {self.contents()})")
        if len(places) > 1:
            raise self.fault(f"has more than one {name} ({', '.join(places)})")
        with _faults(self.path, f"is damaged in {name}"):
            yield self._datasets[places[0]]


@contextmanager
def open_netcdf_swath(path: Path) -> Iterator[NetcdfSwath]:
    """Open for reading. Wrong bytes raise UnreadableFileError; a failing disk raises OSError."""
    with ExitStack() as stack:
        plain = stack.enter_context(unpacked(path, MAX_FILE_BYTES))
        with plain.open("rb") as raw:
            if raw.read(len(_CLASSIC)) == _CLASSIC:
                raise UnreadableFileError(
                    f"{path} is netCDF-3, so convert it to netCDF-4 with `nccopy -k nc4`."
                )
        if plain.stat().st_size > MAX_FILE_BYTES:
            raise UnreadableFileError(f"{path} is over the limit of {MAX_FILE_BYTES / 1e9:g} GB.")
        with _faults(path, "is a truncated or damaged netCDF file"):
            file = stack.enter_context(h5py.File(plain, "r", locking=False))
        yield NetcdfSwath(path, file)


@contextmanager
def _faults(path: Path, cause: str) -> Iterator[None]:
    try:
        yield
    except _H5PY_ERRORS as error:
        raise_passing_error(path)
        raise UnreadableFileError(f"{path} {cause} ({error}).") from None


def _spelling(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _plain(value: Any) -> Any:
    """Text as one str, a list of texts joined by commas, and a lone number bare."""
    if isinstance(value, h5py.Empty):
        return ""
    items = [
        item.decode(errors="replace") if isinstance(item, bytes) else item
        for item in np.ravel(value).tolist()
    ]
    if all(isinstance(item, str) for item in items):
        return ",".join(items)
    return items[0] if len(items) == 1 else items


def _storage_fault(dataset: Any) -> str | None:
    if dataset.dtype.kind not in "iuf" or dataset.shape is None:
        return "with no numbers in it"
    if math.prod(dataset.shape) > MAX_ELEMENTS:
        return f"of {dataset.shape}, over the limit of {MAX_ELEMENTS:,} values"
    if math.prod(dataset.chunks or ()) * dataset.dtype.itemsize > _MAX_CHUNK_BYTES:
        return f"in chunks over the limit of {_MAX_CHUNK_BYTES >> 20} MiB"
    if dataset.is_virtual or dataset.external:
        return "only as a reference to other files"
    layout = dataset.id.get_create_plist()
    for number, *_ in map(layout.get_filter, range(layout.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            return f"compressed by HDF5 filter {number}, which h5py lacks (`nccopy -d 4` undoes it)"
    if dataset.attrs.get("_FillValue") != dataset.fillvalue and not _all_written(dataset):
        return "with gaps that no _FillValue marks"  # they would read as plausible zeros
    return None


def _all_written(dataset: Any) -> bool:
    if dataset.chunks is None:
        return bool(dataset.id.get_storage_size() == dataset.nbytes)
    counts = (-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
    return bool(dataset.id.get_num_chunks() == math.prod(counts))


def _packing_fault(name: str, dtype: np.dtype[Any], attributes: dict[str, Any]) -> str | None:
    """The readers scale only what 6.1 scales, and would take other packed values at face value."""
    scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    angle = name.endswith(("Zenith", "Azimuth"))
    if angle and (dtype.kind == "u" or "_Unsigned" in attributes):
        return "as unsigned integers, unlike Collection 6.1"
    scalable = angle and dtype.kind == "i" and isinstance(scale, float) and 0 < scale < math.inf
    if offset != 0 or not (scale == 1 or scalable):
        return f"with scale_factor {scale} and add_offset {offset}, unlike Collection 6.1"
    return None
