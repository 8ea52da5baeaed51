"""HDF4 files, with pyhdf's traps fenced off and every fault put in plain words."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from pyhdf.error import HDF4Error
from pyhdf.SD import SD, SDC

from maia_cloudmask.containers.packed import unpacked
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.modis.hdf4_streams import MAGIC, Box, DamageError, Streams

MAX_FILE_BYTES = 2 * 10**9
MAX_ELEMENTS = 300_000_000  # the largest dataset of a whole granule has 44 million
SIMULATED_ATTRIBUTE = "simulated"
DTYPES = {
    SDC.INT8: "i1",
    SDC.UINT8: "u1",
    SDC.INT16: "i2",
    SDC.UINT16: "u2",
    SDC.INT32: "i4",
    SDC.FLOAT32: "f4",
    SDC.FLOAT64: "f8",
}

Index = tuple[int | slice, ...]


class Hdf4File:
    def __init__(self, path: Path, library_file: Any, streams: Streams) -> None:
        self.path = path
        self._file = library_file
        self._streams = streams
        with self._faults("its list of datasets"):
            self._datasets: dict[str, Any] = library_file.datasets()

    def __contains__(self, name: str) -> bool:
        return name in self._datasets

    def fault(self, cause: str) -> UnreadableFileError:
        return UnreadableFileError(f"{self.path} {cause}.")

    @property
    def simulated(self) -> bool:
        return self.attribute(SIMULATED_ATTRIBUTE) is not None

    def contents(self) -> str:
        listed = [f"{name} {tuple(info[1])}" for name, info in sorted(self._datasets.items())]
        if len(listed) > 20:
            listed = [*listed[:20], "..."]
        return ", ".join(listed) or "no dataset"

    def shape(self, name: str) -> tuple[int, ...]:
        if name not in self:
            raise self.fault(f"has no dataset {name} (it holds {self.contents()})")
        return tuple(self._datasets[name][1])

    def attribute(self, name: str) -> Any:
        """One global attribute, or None. (Reading them all takes pyhdf longer than a band.)"""
        attribute = self._file.attr(name)
        try:
            attribute.index()
        except HDF4Error:
            return None
        with self._faults(name):
            return attribute.get()

    def attributes(self, name: str) -> dict[str, Any]:
        with self._dataset(name) as dataset:
            return dict(dataset.attributes())

    def read(self, name: str, *index: int | slice) -> Array:
        return self.read_parts(name, [index])[0]

    def read_parts(self, name: str, parts: Sequence[Index]) -> list[Array]:
        """Several parts of one dataset, inflating only the streams under them, and each once."""
        shape = self.shape(name)
        if np.prod(shape, dtype=float) > MAX_ELEMENTS:
            raise self.fault(f"has {name} of {shape}, over the limit of {MAX_ELEMENTS:,} values")
        with self._dataset(name) as dataset:
            boxes = [_box(shape, part) for part in parts]
            dtype = DTYPES.get(self._datasets[name][2])
            read = self._streams.read(dataset.ref(), shape, dtype, boxes) if dtype else None
            if read is None:
                read = [_read_by_library(dataset, box) for box in boxes]
            return [_without_single_axes(*each) for each in zip(read, parts, strict=True)]

    def is_chunked(self, name: str) -> bool:
        """Whether a part of the dataset can be read without inflating the rest."""
        with self._dataset(name) as dataset:
            return self._streams.is_chunked(dataset.ref())

    @contextmanager
    def _dataset(self, name: str) -> Iterator[Any]:
        self.shape(name)
        with self._faults(name):
            dataset = self._file.select(name)
            try:
                yield dataset
            finally:
                dataset.endaccess()

    @contextmanager
    def _faults(self, part: str) -> Iterator[None]:
        try:
            yield
        except (DamageError, HDF4Error, ValueError, TypeError, IndexError) as error:
            raise_passing_error(self.path)
            raise self.fault(f"is damaged in {part} ({error})") from None


@contextmanager
def open_hdf4(path: Path) -> Iterator[Hdf4File]:
    """Open for reading. Wrong bytes raise UnreadableFileError; a failing disk raises OSError."""
    with ExitStack() as stack:
        plain = stack.enter_context(unpacked(path, MAX_FILE_BYTES))
        raw = stack.enter_context(plain.open("rb"))
        _check_kind(path, raw)
        try:
            streams = Streams(raw)
            library_file = SD(_name_for_library(plain, raw), SDC.READ)
        except (DamageError, HDF4Error) as error:
            raise_passing_error(path)
            raise UnreadableFileError(f"{path} is damaged ({error}).") from None
        stack.callback(library_file.end)
        yield Hdf4File(path, library_file, streams)


def _check_kind(path: Path, raw: BinaryIO) -> None:
    start = raw.read(512)
    if not start:
        cause = "is empty"
    elif start.startswith((b"\x89HDF", b"CDF")):
        cause = "is netCDF or HDF5, not HDF4"
    elif b"<html" in start.lower() or start.lstrip().startswith(b"<"):
        cause = "is a web page, probably the login page of a failed download"
    elif not start.startswith(MAGIC):
        cause = "is not an HDF file"
    elif os.fstat(raw.fileno()).st_size > MAX_FILE_BYTES:
        cause = f"is over the limit of {MAX_FILE_BYTES / 1e9:g} GB"
    else:
        return
    raise UnreadableFileError(f"{path} {cause}.")


def _name_for_library(path: Path, raw: BinaryIO) -> str:
    try:
        str(path).encode("utf-8")
    except UnicodeEncodeError:  # pyhdf takes only UTF-8 names
        return f"/dev/fd/{raw.fileno()}"
    return str(path)


def raise_passing_error(path: Path) -> None:
    """The library reports a failing disk as damage. Reading the bytes ourselves tells which."""
    with path.open("rb") as raw:
        while raw.read(2**24):
            pass


def _box(shape: tuple[int, ...], part: Index) -> Box:
    whole_axes = [slice(None)] * (len(shape) - len(part))
    full = (*part, *whole_axes)
    box = []
    for item, size in zip(full, shape, strict=True):
        span = range(size)[item]
        box.append(span if isinstance(span, range) else range(span, span + 1))
        assert box[-1].step == 1
    return box


def _without_single_axes(values: Array, part: Index) -> Array:
    return np.asarray(values[tuple(slice(None) if isinstance(i, slice) else 0 for i in part)])


def _read_by_library(dataset: Any, box: Box) -> Array:
    return np.asarray(dataset.get([span.start for span in box], [len(span) for span in box]))
