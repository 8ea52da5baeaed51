"""A Landsat scene's bands, calibrated and screened a strip at a time."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from maia_cloudmask.containers.geotiff import Raster, open_raster, resampled
from maia_cloudmask.containers.images import check_size
from maia_cloudmask.core.grids.grid import Projected
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.landsat.metadata import LandsatBand, Metadata
from maia_cloudmask.sensors.landsat.scan_gaps import REACH, chilled_by_gap

QUALITY = "QUALITY_L1_PIXEL"  # BQA in Collection 1, QA_PIXEL in Collection 2
_STRIP_ROWS = 512
_KELVIN = (160, 400)  # no cloud top has been seen below 162 K
_MAX_BRF = 2.0
_NOISE = 0.03  # how far below zero a dark infrared pixel may read, with the sun overhead
_VISIBLE = ("blue", "green", "red")  # the air alone keeps these above zero


@dataclass(frozen=True)
class Strip:
    """Some rows of a scene. The mappings go by band name, and `companions` by key."""

    rows: slice
    values: dict[str, Array]  # BRF or kelvin as float32, NaN where fill or bad
    fill: dict[str, Array]  # also has QUALITY, whose fill is NaN in every band
    bad: dict[str, Array]  # not fill, yet physically impossible
    saturated: dict[str, Array]  # the value is a lower bound
    companions: dict[str, Array]  # as stored


class LandsatScene:
    def __init__(
        self, metadata: Metadata, bands: Mapping[str, LandsatBand], rasters: Mapping[str, Raster]
    ) -> None:
        self.metadata, self._bands, self.rasters = metadata, bands, rasters
        self.grid = rasters["red"]
        self.shape: tuple[int, int] = self.grid.dataset.shape
        for name, dataset in rasters.values():
            aligned = dataset.transform.almost_equals(self.grid.dataset.transform)
            if dataset.shape != self.shape or not aligned:
                raise InputError(f"{name} does not cover the same pixels as {self.grid.name}.")

    @property
    def position(self) -> Projected | None:
        transform, (rows, columns) = self.grid.dataset.transform, self.shape
        if self.grid.dataset.crs is None or not transform.is_rectilinear:
            return None
        x = transform.c + transform.a * (np.arange(columns) + 0.5)
        y = transform.f + transform.e * (np.arange(rows) + 0.5)
        return Projected(self.grid.dataset.crs.to_wkt(), x, y)

    def strips(self) -> Iterator[Strip]:
        for start in range(0, self.shape[0], _STRIP_ROWS):
            yield self._strip(slice(start, min(start + _STRIP_ROWS, self.shape[0])))

    def _strip(self, rows: slice) -> Strip:
        stored = {name: raster.rows(rows) for name, raster in self.rasters.items()}
        companions = {key: each for key, each in stored.items() if key not in self._bands}
        values, fill, bad, saturated = {}, {}, {}, {}
        for name, band in self._bands.items():
            counts = stored[name]
            values[name], fill[name] = _calibrated(counts, band), self._is_fill(name, counts)
            possible = self._is_possible(name, values[name]) & (counts <= band.saturated_count)
            bad[name], saturated[name] = ~possible & ~fill[name], counts == band.saturated_count
        if (high := values.pop(name := "bt11_high_gain", None)) is not None:
            out_of_range = fill.pop(name) | bad.pop(name) | saturated.pop(name) | (stored[name] < 2)
            values["bt11"] = np.where(out_of_range, values["bt11"], high)
        if self.metadata.satellite == "7" and "bt11" in values:
            bad["bt11"] |= self._chilled_by_gap(rows)
        flagged: Array = np.array(False)
        if QUALITY in companions:
            flags = np.nan_to_num(companions[QUALITY]).astype(np.uint16)
            flagged = fill[QUALITY] = (flags == 0) | (flags & 1 == 1)
        for name, band_values in values.items():
            bad[name] &= ~flagged
            band_values[fill[name] | bad[name] | flagged] = np.nan
        return Strip(rows, values, fill, bad, saturated, companions)

    def _is_fill(self, name: str, counts: Array) -> Array:
        return np.asarray(~(counts > 0) | (counts == self.rasters[name].dataset.nodata))

    def _is_possible(self, name: str, values: Array) -> Array:
        darkest = 0 if name in _VISIBLE else -_NOISE / self.metadata.cos_solar_zenith
        low, high = _KELVIN if self._bands[name].planck else (darkest, _MAX_BRF)
        return np.asarray((values > low) & (values <= high))

    def _chilled_by_gap(self, rows: slice) -> Array:
        start, stop = max(rows.start - REACH, 0), min(rows.stop + REACH, self.shape[0])
        counts = self.rasters["bt11"].rows(slice(start, stop))
        bt11 = _calibrated(counts, self._bands["bt11"])
        bt11[self._is_fill("bt11", counts)] = np.nan
        return chilled_by_gap(bt11)[rows.start - start : rows.stop - start]


@contextmanager
def open_scene(
    metadata: Metadata, bands: Mapping[str, LandsatBand], companions: Collection[str] = ()
) -> Iterator[LandsatScene]:
    """`bands` include red. The quality band and other `companions` are read if they are there."""
    paths = scene_paths(metadata, bands, companions)
    with metadata.files.readable(paths.values()) as local, ExitStack() as stack:
        rasters = {}
        for name, path in paths.items():
            rasters[name] = stack.enter_context(open_raster(local[path], path))
            check_size(path, rasters[name].dataset.shape)
        red = rasters["red"]
        for name, band in bands.items():  # until 2010, thermal bands came with 60 m pixels
            if band.planck and rasters[name].dataset.res[0] == 2 * red.dataset.res[0]:
                rasters[name] = stack.enter_context(resampled(rasters[name], red))
        yield LandsatScene(metadata, bands, rasters)


def scene_paths(
    metadata: Metadata, bands: Mapping[str, LandsatBand], companions: Collection[str] = ()
) -> dict[str, Path]:
    present = {key: path for key in (QUALITY, *companions) if (path := metadata.companion(key))}
    return {name: band.path for name, band in bands.items()} | present


def _calibrated(counts: Array, band: LandsatBand) -> Array:
    with np.errstate(all="ignore"):  # what is not a number is then found impossible
        values = counts.astype(np.float32) * np.float32(band.gain) + np.float32(band.offset)
        if band.planck is None:
            return np.asarray(values)
        k1, k2 = band.planck
        return np.asarray(k2 / np.log1p(k1 / np.maximum(values, np.float32(1e-6))))
