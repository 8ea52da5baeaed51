"""Named axes in an HDF5 file, by which netCDF readers such as xarray and GDAL know its datasets.

They only add datasets and attributes, so a program that reads by name sees no change.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from maia_cloudmask.core.layers import Array

Attribute = str | float | np.generic | Array
Attributes = Mapping[str, Attribute]


def add_axis(group: Any, name: str, values: ArrayLike, **attributes: Attribute) -> None:
    array = np.asarray(values)
    group[name] = array.astype(h5py.string_dtype()) if array.dtype.kind == "U" else array
    group[name].make_scale(name)
    describe(group[name], attributes)


def lay_on(dataset: Any, axes: Sequence[str], **attributes: Attribute) -> None:
    """The axes are those of the dataset's own group."""
    for dimension, name in zip(dataset.dims, axes, strict=True):
        dimension.attach_scale(dataset.parent[name])
    describe(dataset, attributes)


def describe(holder: Any, attributes: Attributes) -> None:
    for name, value in attributes.items():
        holder.attrs[name] = _characters(value) if isinstance(value, str) else value


def _characters(text: str) -> np.bytes_ | Array:
    """Characters, which every netCDF reader knows, and not a netCDF-4 string."""
    encoded = text.encode("utf-8", "replace")
    if encoded.isascii():
        return np.bytes_(encoded)
    # Unless the type says UTF-8, h5netcdf decodes the bytes as ASCII.
    return np.array(encoded, h5py.string_dtype("utf-8", len(encoded)))
