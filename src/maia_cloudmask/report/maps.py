"""Images laid on the Earth: north up, in their true shape, with degrees along their edges."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.surface_flags import WATER
from maia_cloudmask.report import canvas

_SHOWN_PIXELS = 1200
_STEADY = 0.8  # of the steps along an edge must lead one way, or its degrees would mislead
_STEPS = 16


class Tick(NamedTuple):
    place: float  # from 0 to 1, downwards or to the right
    text: str


@dataclass(frozen=True)
class Frame:
    shape: tuple[int, ...]
    grid: Grid | None = None

    def shown(self, values: Array, most: int = _SHOWN_PIXELS) -> Array:
        return canvas.thinned(values[self._turn], most)

    @property
    def aspect(self) -> float:
        """Height over width."""
        down, across = self.grid.spacing_km if self.grid else (0, 0)
        if down and across:
            return canvas.panel_aspect((self.shape[0] * down, self.shape[1] * across))
        return canvas.panel_aspect(self.shape)

    @cached_property
    def left(self) -> list[Tick]:
        if self.grid is None:
            return []
        return _ticks(self.grid.latitude[self._turn].T, self.grid.longitude[self._turn].T, 5)

    @cached_property
    def bottom(self) -> list[Tick]:
        if self.grid is None:
            return []
        latitude, longitude = self.grid.latitude[self._turn], self.grid.longitude[self._turn]
        return _ticks(latitude[::-1], longitude[::-1], 4)

    @cached_property
    def _turn(self) -> tuple[slice, slice]:
        """An ascending orbit, and many a netCDF file, start in the south."""
        if self.grid is None:
            return slice(None), slice(None)
        some = self.grid.sample()
        northwards = np.nansum(np.diff(some.latitude, axis=0)) > 0
        westwards = np.nansum(_wrapped(np.diff(some.longitude, axis=1))) < 0
        return slice(None, None, -1 if northwards else 1), slice(None, None, -1 if westwards else 1)


def map_figure(
    values: Array, frame: Frame, title: str, colours: Any, low: float, high: float
) -> tuple[Figure, Any]:
    """One map of an area's cells, and its image, for a colour bar."""
    figure = Figure((4.6, min(3.2 * frame.aspect, 3.7) + 0.6), layout="constrained")
    axes = figure.subplots()
    image = canvas.draw(axes, frame.shown(values), title, colours, low=low, high=high)
    image.set_extent((0, 1, 1, 0))
    axes.set(xlim=(0, 1), ylim=(1, 0))  # or what is drawn on top would move them
    for axis, ticks in ((axes.xaxis, frame.bottom), (axes.yaxis, frame.left)):
        axis.set_ticks([tick.place for tick in ticks], [tick.text for tick in ticks], fontsize=9)
    if not (frame.left or frame.bottom):
        axes.set_xlabel("{} rows by {} columns".format(*frame.shape))
    axes.set_box_aspect(frame.aspect)
    return figure, image


def draw_shore(axes: Axes, flags: Array, frame: Frame) -> bool:
    """On a `map_figure`. False if there is none to draw."""
    shown = frame.shown(flags)
    if min(shown.shape) < 2 or not ((shown == WATER).any() and (shown > WATER).any()):
        return False
    down, across = ((np.arange(size) + 0.5) / size for size in shown.shape)
    land: Array = np.ma.array(shown > WATER, float, mask=shown < WATER)
    axes.contour(across, down, land, [0.5], colors="black", linewidths=0.6)
    return True


def cell_table(where: Array, grid: Grid | None, **images: Array) -> pd.DataFrame:
    """The numbers of a map."""
    row, col = np.nonzero(where)
    if grid is not None:
        images |= {"latitude": grid.latitude, "longitude": grid.longitude}
    columns = {name: image[row, col] for name, image in images.items()}
    table = pd.DataFrame({"row": row, "col": col, **columns})
    return table.astype(dict.fromkeys(table.select_dtypes("float32"), float)).round(5)


def _ticks(latitudes: Array, longitudes: Array, most: int) -> list[Tick]:
    """Along the first line that has positions, of whichever coordinate changes more there."""
    placed = np.isfinite(latitudes) & np.isfinite(longitudes)
    lengths = placed.sum(axis=1)
    if lengths.max() < 2:
        return []
    line = int(np.argmax(2 * lengths > lengths.max()))
    known = np.flatnonzero(placed[line])
    places = (known + 0.5) / placed.shape[1]
    latitude = latitudes[line, known].astype(float)
    longitude = np.unwrap(longitudes[line, known].astype(float), period=360)
    parallel = np.cos(np.radians(latitude.mean()))
    candidates = [
        (np.ptp(latitude), latitude, "NS"),
        (parallel * np.ptp(longitude), longitude, "EW"),
    ]
    for _, degrees, sides in sorted(candidates, key=lambda each: -each[0]):
        steps = np.diff(degrees[np.linspace(0, degrees.size - 1, _STEPS + 1, dtype=int)])
        if abs(steps.sum()) > _STEADY * np.abs(steps).sum():
            sign = np.sign(steps.sum())
            rising = np.maximum.accumulate(sign * degrees)  # MODIS's scans overlap
            levels = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(rising[0], rising[-1])
            return [
                Tick(float(np.interp(level, rising, places)), _degrees(sign * level, sides))
                for level in levels
                if rising[0] <= level <= rising[-1]
            ]
    return []


def _wrapped(degrees: Any) -> Any:
    return (degrees + 180) % 360 - 180


def _degrees(value: float, sides: str) -> str:
    value = round(float(_wrapped(value)), 5)
    side = "" if value in (0, -180) else sides[value < 0]
    return f"{abs(value):.8g}°{side}"
