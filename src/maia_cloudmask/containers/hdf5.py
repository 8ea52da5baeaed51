"""Opening HDF5 files with clear errors, and writing them whole."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from maia_cloudmask.containers.atomic import write_bytes
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError, require_file

MAX_ELEMENTS = 150_000_000  # a whole Landsat scene has 64 million
MAX_PIXELS = 2500 * 2500  # of a scene or map to mask, which then fits in 4 GB
_MAX_CHUNK_BYTES = 2**28


@contextmanager
def create(path: Path, kind: str, provenance: Provenance) -> Iterator[Any]:
    """Build a file in memory, because the HDF5 library can crash on a full disk."""
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs.update(provenance.attributes(kind))
        yield file
    write_bytes(path, image.getbuffer())


def store(group: Any, name: str, values: Array, compression: str = "gzip") -> Any:
    if not values.size or not values.ndim:
        return group.create_dataset(name, data=values)
    chunks = tuple(min(size, 1024) for size in values.shape) if values.ndim <= 3 else True
    return group.create_dataset(
        name, data=values, chunks=chunks, compression=compression, shuffle=True, fletcher32=True
    )


@contextmanager
def open_file(path: Path) -> Iterator[Any]:
    require_file(path)
    try:
        file = _opened(path)
    except OSError as error:
        if error.errno:
            raise
        cause = "is a damaged or truncated" if h5py.is_hdf5(path) else "is not an"
        raise InputError(f"{path} {cause} HDF5 file.") from None
    try:
        with file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:  # how h5py reports a broken structure
        if getattr(error, "errno", None):
            raise
        raise InputError(f"{path} is damaged: {error}.") from None


def _opened(path: Path) -> Any:
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" not in str(error):
            raise
        return h5py.File(path, "r")  # this process has it open already, with a lock


def provenance(file: Any) -> Provenance:
    try:
        stated = {name: text(file, name) for name in ("format", "input_data", "settings")}
        version = file.attrs.get("format_version")  # netCDF stores a number as an array of one
        stated["format_version"] = version.item() if isinstance(version, np.ndarray) else version
        found = Provenance.of(stated, Path(file.filename))
        if isinstance(found.settings, dict):
            return found
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError, RecursionError):
        pass
    raise InputError(f"{file.filename} is damaged in its `settings` or `format_version` attribute.")


def text(holder: Any, name: str) -> Any:
    """An attribute as a str, however it was stored, or "" if there is none."""
    value = holder.attrs.get(name, "")
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def read_provenance(path: Path) -> Provenance:
    with open_file(path) as file:
        return provenance(file)


def read(group: Any, name: str, limit: int = MAX_ELEMENTS) -> Array:
    """A numeric dataset, or an error that says what the file holds in its place."""
    path, full_name = group.file.filename, f"{group.name}/{name}".lstrip("/")
    dataset = group.get(name)
    if not isinstance(dataset, h5py.Dataset):
        parent = group.get(name.rpartition("/")[0] or ".", group)
        held = ", ".join(map(str, list(parent)[:12])) if isinstance(parent, h5py.Group) else ""
        raise InputError(f"{path} has no dataset {full_name} (it holds {held or 'nothing'}).")
    if not _numeric(dataset) or dataset.shape is None:
        raise InputError(f"{path} holds no numbers in {full_name}.")
    if math.prod(dataset.shape) > limit:
        raise InputError(
            f"{path} has {' x '.join(map(str, dataset.shape))} values in {full_name}, over the "
            f"limit of {limit:,}."
        )
    if math.prod(dataset.chunks or ()) * dataset.dtype.itemsize > _MAX_CHUNK_BYTES:
        raise InputError(f"{path} has chunks over the limit of 256 MiB in {full_name}.")
    try:
        return np.asarray(dataset[()])
    except OSError as error:
        if error.errno:
            raise
        raise InputError(f"{path} is damaged in {full_name}.") from None


def _numeric(dataset: Any) -> bool:
    try:
        return dataset.dtype.kind in "biuf"
    except (TypeError, ValueError):  # a type that NumPy lacks
        return False
