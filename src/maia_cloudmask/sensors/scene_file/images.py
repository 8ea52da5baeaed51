"""A Dataset's variables as a stored scene's fields, a block of scenes at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.surface_flags import LAND
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.scene_file import decoding
from maia_cloudmask.sensors.scene_file.blocks import chunk_numbers, read_block
from maia_cloudmask.sensors.scene_file.form import (
    ANGLE_NAMES,
    MEANINGS,
    POSITION,
    QUALITY,
    SATPY_NAMES,
    TEMPERATURES,
)
from maia_cloudmask.sensors.scene_file.layout import Layout
from maia_cloudmask.sensors.scene_file.plausibility import Stated, offset_scenes, unit_faults
from maia_cloudmask.sensors.scene_file.position import Position

_QUANTITIES = (
    dict.fromkeys(ANGLE_NAMES, decoding.DEGREES)
    | dict.fromkeys(SIX_BANDS, decoding.FRACTION)
    | dict.fromkeys(TEMPERATURES, decoding.KELVIN)
    | {"height": decoding.METRES}
    | dict.fromkeys(POSITION, decoding.DEGREES)
    | dict.fromkeys((*MEANINGS, *QUALITY), decoding.CODES)
)


@dataclass(frozen=True)
class Block:
    """Images on (scene, row, column), and the cause of each bad scene by its place among them."""

    images: dict[str, Array]
    faults: dict[int, str]


class Images:
    """Those that all scenes have in common are read once, and shared."""

    def __init__(
        self, dataset: xr.Dataset, layout: Layout, position: Position, source: object
    ) -> None:
        self._layout, held = layout, dict(dataset.variables)
        for key, name in SATPY_NAMES.items():
            if name in held:
                held.setdefault(ANGLE_NAMES[key], held[name])
        if absent := [name for name in ANGLE_NAMES.values() if name not in held]:
            raise UnreadableFileError(f"{source} lacks {', '.join(absent)}.")
        held.update(position.variables().items())
        self.variables: dict[str, xr.Variable] = {}
        self._decoders = {}
        for key, quantity in _QUANTITIES.items():
            if (name := ANGLE_NAMES.get(key, key)) in held:
                layout.check(name, held[name], source)
                self.variables[key] = held[name]
                self._decoders[key] = decoding.Decoder(name, held[name], quantity, source)
        self._units = Stated(
            of_the_sun=bool(decoding.stated_units(self.variables["solar_zenith"])),
            in_percent=[key for key, each in self._decoders.items() if each.factor == 0.01],
        )
        self._kept: tuple[Block, dict[str, Array]] | None = None
        self.seem_offset: set[int] = set()  # among the scenes read so far
        self._varying = {key: v for key, v in self.variables.items() if layout.time in v.dims}

    @property
    def scene_bytes(self) -> int:
        return 4 * self._layout.shape[0] * self._layout.shape[1] * max(1, len(self._varying))

    def chunk_numbers(self) -> Array:
        if not self._varying:
            return np.zeros(1, int)
        largest = max(self._varying.values(), key=lambda variable: variable.size)
        return chunk_numbers(largest, self._layout.time)

    def read(self, scenes: Sequence[int]) -> list[dict[str, Array] | str]:
        """For each of those scenes, which are in rising order, its fields or what is wrong."""
        common, shared = self._kept or self._read_common()
        if self._layout.time is not None:  # a single scene's arrays are the caller's own
            self._kept = common, shared
        block = self._decoded(read_block(self._varying, self._layout.time, scenes))
        shape = (len(scenes), *self._layout.shape)
        images = {key: np.broadcast_to(each, shape) for key, each in common.images.items()}
        images |= {key: np.broadcast_to(each, shape) for key, each in block.images.items()}
        faults = unit_faults(images, self._units) | block.faults
        self.seem_offset.update(scenes[place] for place in offset_scenes(images))
        if common.faults:
            faults = dict.fromkeys(range(len(scenes)), common.faults[0])
        return [
            faults.get(place)
            or shared | {key: self._filled(each[place]) for key, each in block.images.items()}
            for place in range(len(scenes))
        ]

    def _read_common(self) -> tuple[Block, dict[str, Array]]:
        constant = {key: v for key, v in self.variables.items() if key not in self._varying}
        block = self._decoded(read_block(constant, None))
        if "surface" not in self.variables:
            block.images["surface_flags"] = np.full((1, 1, 1), LAND, np.int8)
        return block, {key: self._filled(each[0]) for key, each in block.images.items()}

    def _filled(self, image: Array) -> Array:
        shape = self._layout.shape
        return image if image.shape == shape else np.full(shape, image)

    def _decoded(self, stored: dict[str, Array]) -> Block:
        images: dict[str, Array] = {}
        faults: dict[int, str] = {}
        for key in list(stored):
            variable = self.variables[key]
            values = self._decoders[key](self._layout.arranged(stored.pop(key), variable.dims))
            if key in MEANINGS:
                values, found = decoding.coded(key, values, variable.attrs)
                faults = found | faults
            elif key in QUALITY:
                values = np.fmin(np.fmax(values, 0), 127).astype(np.int8)
            images["surface_flags" if key == "surface" else key] = values
        return Block(images, faults)
