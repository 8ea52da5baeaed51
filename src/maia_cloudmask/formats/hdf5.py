"""Opening HDF5 files with clear errors, and writing them whole."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from maia_cloudmask.errors import InputError, require_file
from maia_cloudmask.formats.atomic import write_bytes
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.science.layers import Array

MAX_ELEMENTS = 150_000_000  # a whole Landsat scene has 64 million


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
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        if error.errno:
            raise
        cause = "is a damaged or truncated" if h5py.is_hdf5(path) else "is not an"
        raise InputError(f"{path} {cause} HDF5 file.") from None
    with file:
        yield file


def provenance(file: Any) -> Provenance:
    return Provenance.of(file.attrs, Path(file.filename))


def read_provenance(path: Path) -> Provenance:
    with open_file(path) as file:
        return provenance(file)


def read(group: Any, name: str) -> Array:
    """A numeric dataset, or an error that says what the file holds in its place."""
    path, full_name = group.file.filename, f"{group.name}/{name}".lstrip("/")
    dataset = group.get(name)
    if not isinstance(dataset, h5py.Dataset):
        parent = group.get(name.rpartition("/")[0] or ".", group)
        held = ", ".join(list(parent)[:12]) if isinstance(parent, h5py.Group) else ""
        raise InputError(f"{path} has no dataset {full_name} (it holds {held or 'nothing'}).")
    if dataset.dtype.kind not in "biuf" or dataset.shape is None:
        raise InputError(f"{path} holds no numbers in {full_name}.")
    if dataset.size > MAX_ELEMENTS:
        raise InputError(
            f"{path} has {dataset.size:,} values in {full_name}, over the limit of "
            f"{MAX_ELEMENTS:,}."
        )
    try:
        return np.asarray(dataset[()])
    except OSError as error:
        if error.errno:
            raise
        raise InputError(f"{path} is damaged in {full_name}.") from None
