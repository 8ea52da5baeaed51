"""Named axes in an HDF5 file, by which netCDF readers such as xarray and GDAL know its datasets.

They only add datasets and attributes, so a program that reads by name sees no change.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike


def add_axis(group: Any, name: str, values: ArrayLike, **attributes: Any) -> None:
    array = np.asarray(values)
    group[name] = array.astype(h5py.string_dtype()) if array.dtype.kind == "U" else array
    group[name].make_scale(name)
    describe(group[name], attributes)


def lay_on(dataset: Any, axes: Sequence[str], **attributes: Any) -> None:
    """The axes are those of the dataset's own group."""
    for dimension, name in zip(dataset.dims, axes, strict=True):
        dimension.attach_scale(dataset.parent[name])
    describe(dataset, attributes)


def describe(holder: Any, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        # As characters, which every netCDF reader knows, and not as netCDF-4 strings.
        text = isinstance(value, str)
        holder.attrs[name] = np.bytes_(value.encode("utf-8", "replace")) if text else value
