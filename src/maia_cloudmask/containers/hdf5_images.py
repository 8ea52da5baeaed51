"""Images as HDF5 datasets of one shuffled, deflated chunk, which any HDF5 reader opens.

libdeflate, called directly, is several times faster than the library's own filters. The stream's
Adler-32 is the checksum.
"""

import math
from typing import Any

import deflate
import h5py
import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError

_FILTERS = [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]
_LEVEL = 1


def store_image(group: Any, name: str, values: Array) -> Any:
    if not values.size or not values.ndim:
        return hdf5.store(group, name, values)
    dataset = group.create_dataset(
        name, values.shape, values.dtype, chunks=values.shape, shuffle=True, compression=_LEVEL
    )
    planes = values.ravel().view(np.uint8).reshape(-1, values.itemsize).T.copy()
    dataset.id.write_direct_chunk((0,) * values.ndim, deflate.zlib_compress(planes, _LEVEL))
    return dataset


def read_image(group: Any, name: str) -> Array:
    """What `store_image` wrote. Any other dataset is left to the library."""
    dataset = h5py.h5o.open(group.id, name.encode())
    if not _is_image(dataset):
        return hdf5.read(group, name)
    shape, kind = dataset.shape, dataset.dtype
    _, stream = dataset.read_direct_chunk((0,) * len(shape))
    try:
        inflated = deflate.zlib_decompress(stream, math.prod(shape) * kind.itemsize)
        planes = np.frombuffer(inflated, np.uint8).reshape(kind.itemsize, *shape)
    except (deflate.DeflateError, ValueError):
        raise InputError(f"{group.file.filename} is damaged in {group.name[1:]}/{name}.") from None
    values = planes[-1].astype(f"<u{kind.itemsize}")
    for plane in planes[-2::-1]:  # shifts are vectorised, and a transposition is not
        values <<= 8
        values |= plane
    return np.asarray(values.view(kind))


def read_number(group: Any, name: str, attribute: str) -> float:
    """`group[name].attrs[attribute]`, which would take as long as inflating the image."""
    stated = h5py.h5a.open(group.id, attribute.encode(), obj_name=name.encode())
    number = np.empty(stated.shape)
    stated.read(number)
    return float(number.item())


def _is_image(dataset: Any) -> bool:
    if not isinstance(dataset, h5py.h5d.DatasetID):
        return False
    layout = dataset.get_create_plist()
    return (
        [layout.get_filter(index)[0] for index in range(layout.get_nfilters())] == _FILTERS
        and layout.get_chunk() == dataset.shape
        and math.prod(dataset.shape) <= hdf5.MAX_ELEMENTS
        and dataset.get_type().get_class() in (h5py.h5t.INTEGER, h5py.h5t.FLOAT)
    )
