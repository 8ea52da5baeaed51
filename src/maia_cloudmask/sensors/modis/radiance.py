"""Bands of a MOD021KM file, whole, thinned or subset."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from maia_cloudmask.core.bands import FILL_COUNT, THERMAL_BANDS, Band
from maia_cloudmask.core.grids.regrid import Window
from maia_cloudmask.sensors.modis.hdf4 import Hdf4File, Index
from maia_cloudmask.sensors.modis.swath_file import SwathFile

_STACKS = ("EV_250_Aggr1km_RefSB", "EV_500_Aggr1km_RefSB", "EV_1KM_RefSB", "EV_1KM_Emissive")
_BAND_26 = "EV_Band26"
MAX_ROWS, MAX_COLUMNS = 12_000, 1_354  # half an hour of scans; a granule has five minutes


class _Plane(NamedTuple):
    dataset: str
    position: tuple[int, ...]
    scale: float
    offset: float


class RadianceFile:
    def __init__(self, file: SwathFile) -> None:
        self.file = file
        stacks = [name for name in (*_STACKS, _BAND_26) if name in file]
        if not stacks:
            raise file.fault(f"holds no MODIS radiances (it holds {file.contents()})")
        shapes = {file.shape(name)[-2:] for name in stacks}
        self.shape = min(shapes)
        if len(shapes) > 1 or len(self.shape) != 2:
            raise file.fault(f"has bands of different shapes, {sorted(shapes)}")
        if self.shape[0] > MAX_ROWS or self.shape[1] > MAX_COLUMNS:
            raise file.fault(
                f"has {self.shape} pixels, over the limit of {MAX_ROWS} x {MAX_COLUMNS}"
            )
        # EV_Band26 comes last and wins: it spares inflating fourteen other bands.
        listed = [entry for name in stacks for entry in self._list(name)]
        self._planes = dict(listed)
        self._stacked_26 = next((p for band, p in listed if band == "26" and p.position), None)

    def __contains__(self, band: str) -> bool:
        return band in self._planes

    def read(self, bands: Iterable[str], window: Window) -> dict[str, Band]:
        """Solar bands are calibrated to reflectance, thermal bands to radiance."""
        wanted = {band: self._plane(band) for band in bands}
        result = {}
        if "26" in wanted and (cirrus := self._band_26_from_chunks(window)):
            result["26"] = cirrus
            del wanted["26"]
        for dataset in dict.fromkeys(plane.dataset for plane in wanted.values()):
            planes = {band: plane for band, plane in wanted.items() if plane.dataset == dataset}
            parts: list[Index] = [(*plane.position, *window) for plane in planes.values()]
            for band, counts in zip(planes, self.file.read_parts(dataset, parts), strict=True):
                if counts.dtype != np.uint16:
                    raise self.file.fault(f"holds {dataset} as {counts.dtype}, not as uint16")
                result[band] = Band(counts, planes[band].scale, planes[band].offset)
        return result

    def _band_26_from_chunks(self, window: Window) -> Band | None:
        """NASA stores EV_Band26 as one stream, and copies its day scans into a chunked stack."""
        if not isinstance(self.file, Hdf4File):
            return None
        own, copy = self._planes["26"], self._stacked_26
        if copy is None or copy == own or (copy.scale, copy.offset) != (own.scale, own.offset):
            return None
        if self.file.is_chunked(own.dataset) or not self.file.is_chunked(copy.dataset):
            return None
        counts = self.file.read(copy.dataset, *copy.position, *window)
        if counts.dtype != np.uint16 or (counts == FILL_COUNT).any():  # perhaps a night scan
            return None
        return Band(counts, own.scale, own.offset)

    def _plane(self, band: str) -> _Plane:
        if band not in self:
            raise self.file.fault(f"lacks band {band} (it holds bands {', '.join(self._planes)})")
        plane = self._planes[band]
        if not (plane.scale > 0 and np.isfinite([plane.scale, plane.offset]).all()):
            quantity = "radiance" if band in THERMAL_BANDS else "reflectance"
            raise self.file.fault(f"has no usable {quantity} scale for band {band}")
        return plane

    def _list(self, dataset: str) -> list[tuple[str, _Plane]]:
        attributes, shape = self.file.attributes(dataset), self.file.shape(dataset)
        listed = "26" if dataset == _BAND_26 else str(attributes.get("band_names", ""))
        names = [name.strip(" \0") for name in listed.split(",")]
        quantity = "radiance" if dataset == "EV_1KM_Emissive" else "reflectance"
        scales = np.atleast_1d(attributes.get(f"{quantity}_scales", []))
        offsets = np.atleast_1d(attributes.get(f"{quantity}_offsets", []))
        planes = shape[0] if len(shape) == 3 else 1
        numeric = scales.dtype.kind in "if" and offsets.dtype.kind in "if"
        if not (numeric and len(names) == scales.size == offsets.size == planes):
            raise self.file.fault(
                f"has band names, scales or offsets unfit for the {planes} planes of {dataset}"
            )
        stacked = len(shape) > 2  # a dataset of one band has no axis of bands
        return [
            (name, _Plane(dataset, (i,) if stacked else (), float(scales[i]), float(offsets[i])))
            for i, name in enumerate(names)
        ]
