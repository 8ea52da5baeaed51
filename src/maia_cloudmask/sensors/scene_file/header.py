"""What planning needs of a scene file, without reading an image."""

import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.names import parse_granule_name
from maia_cloudmask.sensors.scene_file.files import (
    is_classic,
    is_netcdf,
    open_undecoded,
    reading,
    require_netcdf,
)
from maia_cloudmask.sensors.scene_file.form import (
    BAD_BANDS,
    MAX_PIXELS,
    PLATFORM,
    SUFFIXES,
    TIME,
    TIME_ATTRIBUTES,
)
from maia_cloudmask.sensors.scene_file.times import (
    Variables,
    names_of,
    scene_name,
    scene_times,
    stated_time,
)

__all__ = [
    "BAD_BANDS",
    "MAX_PIXELS",
    "PLATFORM",
    "SUFFIXES",
    "TIME",
    "Header",
    "is_netcdf",
    "is_scene_file",
    "is_unknown_netcdf",
    "read_header",
    "scene_name",
]

_TELLING = {"red", "blue", "green", "swir", "label"}  # no granule has these
_OPERATIONAL = "Anicillary_"  # so it spells its groups


class Header(NamedTuple):
    time: str  # of the first scene that has one; else as the file words it, for `scene_name`
    variables: list[str]
    scenes: list[str]  # YYYYDDD.HHMM for each, and "" where the time is unknown
    pixels: int = 0  # of each scene, or 0 if there is no `red`


def is_scene_file(path: Path) -> bool:
    try:
        header = read_header(path)
    except InputError:
        return path.suffix.lower() in SUFFIXES and not path.name.upper().startswith(("MOD", "MYD"))
    return not _TELLING.isdisjoint(header.variables) or "solar_zenith_angle" in header.variables


def is_unknown_netcdf(path: Path) -> bool:
    """Neither a granule nor an operational scene, so most likely a scene under other names."""
    if not is_netcdf(path) or parse_granule_name(path.name):
        return False
    if is_classic(path):
        return True
    from maia_cloudmask.containers import hdf5

    try:
        with hdf5.open_file(path) as file:
            netcdf = "_NCProperties" in file.attrs or path.suffix.lower() in SUFFIXES
            return netcdf and not any(name.startswith(_OPERATIONAL) for name in file)
    except InputError:
        return False


def read_header(path: Path) -> Header:
    require_netcdf(path)
    if is_classic(path):
        with open_undecoded(path) as dataset, reading(path):
            return _header(dataset.variables, dataset.attrs, list(dataset.variables), path)
    import h5py

    from maia_cloudmask.containers import hdf5

    with hdf5.open_file(path) as file, reading(path):
        held = {name: file.get(name) for name in file}
        variables = {
            name: _Variable(name, each)
            for name, each in held.items()
            if isinstance(each, h5py.Dataset) and each.shape is not None
        }
        stated = {key: hdf5.text(file, key) for key in TIME_ATTRIBUTES if key in file.attrs}
        return _header(variables, stated, list(held), path)


def _header(
    variables: Variables, attributes: Mapping[Any, Any], held: list[Any], path: Path
) -> Header:
    times = scene_times(variables, attributes, path)
    first = next((time.isoformat() for time in times if time), None)
    time = first or stated_time(variables, attributes)
    values = math.prod(variables["red"].shape) if "red" in variables else 0
    return Header(time, list(map(str, held)), names_of(times), values // max(len(times), 1))


class _Variable:
    """An HDF5 dataset as xarray would show it, at a small part of the cost."""

    def __init__(self, name: str, dataset: Any) -> None:
        self._name, self._dataset = name, dataset
        self.shape, self.dtype = dataset.shape, dataset.dtype

    @cached_property
    def dims(self) -> tuple[str, ...]:
        if self._dataset.is_scale and len(self.shape) == 1:
            return (self._name,)
        return tuple(
            scales[0].name.rpartition("/")[2] if len(scales) else f"unnamed_{size}"
            for scales, size in zip(self._dataset.dims, self.shape, strict=True)
        )

    @cached_property
    def attrs(self) -> dict[str, Any]:
        from maia_cloudmask.containers import hdf5

        stored = self._dataset.attrs
        words = ("units", "calendar", *TIME_ATTRIBUTES)
        numbers = ("_FillValue", "missing_value", "scale_factor", "add_offset")
        found = {key: hdf5.text(self._dataset, key) for key in words if key in stored}
        return found | {key: stored[key].ravel()[0] for key in numbers if key in stored}

    @property
    def values(self) -> Any:
        return self._dataset[()]
