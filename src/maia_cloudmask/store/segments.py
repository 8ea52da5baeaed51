"""Ingested scenes: one HDF5 file a batch, one group a scene, in the instrument's own integers."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.hdf5_images import read_image, read_number, store_image
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.bands import Band
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array

INT16_FILL = -32767
_KIND = "scenes"
_WAVELENGTH = "wavelength_"


@dataclass
class StoredScene:
    """A granule's angles are int16 hundredths of a degree, and its `height` is int16 metres."""

    name: str
    platform: str
    simulated: bool
    bands: dict[str, Band] = field(default_factory=dict)
    fields: dict[str, Array] = field(default_factory=dict)
    label_source: str = ""  # of a scene file, whose fields are float32 in physical units
    wavelengths: dict[str, float] = field(default_factory=dict)  # um; MODIS's where none is given


def write_batch(
    path: Path,
    results: Iterable[tuple[Mapping[str, object], StoredScene | None]],
    provenance: Provenance,
) -> None:
    with hdf5.create(path, _KIND, provenance) as file:
        records, groups = [], file.create_group("scenes")
        for record, scene in results:
            records.append(record)
            if scene is not None:
                _write_scene(groups.create_group(scene.name), scene)
                provenance = provenance.merged(Provenance(simulated=scene.simulated))
        file["granules"] = json.dumps(records)
        file.attrs.update(provenance.attributes(_KIND))


def read_scenes(path: Path, only: str | None = None) -> Iterator[StoredScene]:
    """The batch's scenes in order of time, or only the one named."""
    with hdf5.open_file(path) as file:
        names = [only] if only else list(file["scenes"])
        for name in names:
            yield _read_scene(name, file["scenes"][name])


def read_position(path: Path, name: str) -> tuple[tuple[int, ...], Grid | None]:
    """The shape of a scene file's scene, and where it lies, without reading its bands."""
    with hdf5.open_file(path) as file:
        group = file["scenes"][name]
        if "latitude" not in group or "longitude" not in group:
            return group["red"].shape, None
        grid = Grid(read_image(group, "latitude"), read_image(group, "longitude"))
        return grid.shape, grid


def _write_scene(group: Any, scene: StoredScene) -> None:
    group.attrs.update(platform=scene.platform, simulated=scene.simulated)
    if scene.label_source:
        group.attrs["label_source"] = scene.label_source
    for name, centre in scene.wavelengths.items():
        group.attrs[_WAVELENGTH + name] = centre
    for number, band in scene.bands.items():
        dataset = store_image(group, f"band_{number}", band.counts)
        dataset.attrs.update(scale=band.scale, offset=band.offset)
    for name, values in scene.fields.items():
        store_image(group, name, values)


def _read_scene(name: str, group: Any) -> StoredScene:
    scene = StoredScene(name, group.attrs["platform"], bool(group.attrs["simulated"]))
    scene.label_source = group.attrs.get("label_source", "")
    scene.wavelengths = {
        key.removeprefix(_WAVELENGTH): float(group.attrs[key])
        for key in group.attrs
        if key.startswith(_WAVELENGTH)
    }
    for key in group:
        values = read_image(group, key)
        if key.startswith("band_"):
            scale, offset = (read_number(group, key, each) for each in ("scale", "offset"))
            scene.bands[key.removeprefix("band_")] = Band(values, scale, offset)
        else:
            scene.fields[key] = values
    return scene
