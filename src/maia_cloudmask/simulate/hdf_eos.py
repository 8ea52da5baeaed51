"""Writing HDF4 files that look like NASA's, down to the metadata that other readers need."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyhdf.SD import SD, SDC

from maia_cloudmask._version import __version__
from maia_cloudmask.containers.atomic import atomic
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.modis.hdf4 import DTYPES, SIMULATED_ATTRIBUTE

_TYPE_CODES = {np.dtype(dtype): code for code, dtype in DTYPES.items()}


Attribute = str | np.generic | Array  # text, or NumPy values of the type to store
Attributes = Mapping[str, Attribute]


class Dataset(NamedTuple):
    values: Array
    dimensions: Sequence[str]
    attributes: Attributes


def write_hdf4(
    path: Path, datasets: Mapping[str, Dataset], attributes: Attributes, deflate_level: int = 4
) -> None:
    notice = f"Simulated by maia-cloudmask {__version__}. Not an observation."
    with atomic(path) as partial:
        file = SD(str(partial), SDC.WRITE | SDC.CREATE)
        try:
            _set_attributes(file, {**attributes, SIMULATED_ATTRIBUTE: notice})
            for name, (values, dimensions, described) in datasets.items():
                dataset = file.create(name, _TYPE_CODES[values.dtype], values.shape)
                for axis, dimension in enumerate(dimensions):
                    dataset.dim(axis).setname(dimension)
                _set_attributes(dataset, described)
                dataset.setcompress(SDC.COMP_DEFLATE, deflate_level)
                dataset[:] = values
                dataset.endaccess()
        finally:
            file.end()


def core_metadata(short_name: str, platform: str, start: datetime) -> str:
    end = start + timedelta(minutes=5)
    groups = {
        "COLLECTIONDESCRIPTIONCLASS": _objects(SHORTNAME=f'"{short_name}"', VERSIONID="61"),
        "RANGEDATETIME": _objects(
            RANGEBEGINNINGDATE=f'"{start:%Y-%m-%d}"',
            RANGEBEGINNINGTIME=f'"{start:%H:%M:%S.%f}"',
            RANGEENDINGDATE=f'"{end:%Y-%m-%d}"',
            RANGEENDINGTIME=f'"{end:%H:%M:%S.%f}"',
        ),
        "ASSOCIATEDPLATFORMINSTRUMENTSENSOR": odl_block(
            "OBJECT",
            "ASSOCIATEDPLATFORMINSTRUMENTSENSORCONTAINER",
            _objects(ASSOCIATEDPLATFORMSHORTNAME=f'"{platform.title()}"'),
        ),
    }
    body = "".join(odl_block("GROUP", name, content) for name, content in groups.items())
    return odl_block("GROUP", "INVENTORYMETADATA", body) + "END\n"


def odl_block(kind: str, name: str, body: str) -> str:
    return f"{kind}={name}\n{body}END_{kind}={name}\n"


def _objects(**values: str) -> str:
    return "".join(
        odl_block("OBJECT", name, f"NUM_VAL=1\nVALUE={value}\n") for name, value in values.items()
    )


def _set_attributes(holder: Any, attributes: Attributes) -> None:
    for name, value in attributes.items():
        if isinstance(value, str):
            holder.attr(name).set(SDC.CHAR8, value)
        else:
            holder.attr(name).set(_TYPE_CODES[value.dtype], np.atleast_1d(value).tolist())
