"""Surface maps, in the layout that the operational program reads."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.dimensions import add_axis, lay_on
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.regrid import nearest_cells
from maia_cloudmask.core.layers import Array, as_float32
from maia_cloudmask.core.limits import LARGEST_SURFACE_CODE, within
from maia_cloudmask.core.scene_types import COAST, FIRST_LAND, UNKNOWN, surface_codes
from maia_cloudmask.core.seasons import doy_bin
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.mod35 import land_sea_flags
from maia_cloudmask.store.doy_groups import bins_in, group_name, group_of
from maia_cloudmask.store.grid_file import has_grid, read_grid, write_grid
from maia_cloudmask.store.placement import name_grid_axes, place, write_sidecar
from maia_cloudmask.store.stated_settings import stated_settings

_KIND = "surface"
_PROBLEM = "problem"
_FLAG_CLASSES = 2  # land and desert
_SAME_PLACE_KM = 0.5


def read_surface(path: str | PathLike[str], day_of_year: int) -> Array:
    """Read the map for a day: 0 water, 1 coast, then land from dark to bright; -1 unknown."""
    if not 1 <= day_of_year <= 366:
        raise InputError(f"The day of year must be from 1 to 366, not {day_of_year}.")
    with hdf5.open_file(Path(path)) as file:
        if _PROBLEM in file.attrs:
            raise InputError(hdf5.text(file, _PROBLEM))
        group = group_of(file, doy_bin(day_of_year), "surface map")
        stored = hdf5.read(group, "sfcid", hdf5.MAX_PIXELS)
    codes = surface_codes(as_float32(stored))
    if stored.ndim != 2 or (within(stored, (0, LARGEST_SURFACE_CODE)) & (codes < 0)).any():
        raise InputError(f"{path} must hold `sfcid` as a 2-D array of small whole numbers.")
    if stored.dtype.kind in "iu":
        codes[stored == np.iinfo(stored.dtype).max] = UNKNOWN  # the usual fill of bytes
    return codes


def read_water_map(path: Path, grid: Grid) -> Array:
    """A user's `land_sea_mask`, in MOD03's codes, as MOD35's surface flags."""
    with hdf5.open_file(path) as file:
        codes = hdf5.read(file, "land_sea_mask", hdf5.MAX_PIXELS)
    check_place(path, codes, grid)
    if not np.isin(codes, range(8)).all():
        raise InputError(f"{path} must hold MOD03's codes 0 to 7: 0 is water, 1 land, 2 coast.")
    return land_sea_flags(codes.astype(np.uint8))


def check_place(path: Path, its_map: Array, grid: Grid) -> None:
    """Maps of different areas have the same shape, so compare the grid too if the file has one."""
    with hdf5.open_file(path) as file:
        own = read_grid(file) if has_grid(file) else grid
    for shape in (its_map.shape, own.shape):
        if shape != grid.shape:
            raise InputError(f"{path} has a map of shape {shape}, but the area is {grid.shape}.")
    if grid.farthest_km(own) > _SAME_PLACE_KM:
        raise InputError(f"{path} is for another area, up to {grid.farthest_km(own):.0f} km away.")


def cells_under(path: Path, its_map: Array, grid: Grid) -> Array | None:
    """The map's cell under each pixel of `grid`, or -1. None if it does not say where it lies."""
    with hdf5.open_file(path) as file:
        own = read_grid(file) if has_grid(file) else None
    if own is None or own.shape != its_map.shape:
        return None
    cells = nearest_cells(own, grid)
    if (cells < 0).all():
        raise InputError(f"{path} is for another area: no pixel of the scene falls in it.")
    return cells


def other_class_count(path: Path, codes: Array, land_classes: int) -> int | None:
    """The number of land classes that a map was made with, if it is plainly not `land_classes`."""
    used = np.unique(codes[codes >= FIRST_LAND])
    highest = int(used.max(initial=COAST)) - COAST
    stated = stated_settings(path).surface.clusters
    # k-means leaves no class empty, so a map without gaps shows how many it was made with.
    shown = highest if highest > land_classes or used.size == highest > _FLAG_CLASSES else None
    return None if (stated or shown) == land_classes else stated or shown


def write_surface(
    path: Path, bin_index: int, surface: Array, provenance: Provenance, **about: Array | float
) -> None:
    with hdf5.create(path, _KIND, provenance) as file:
        group = file.create_group(group_name(bin_index))
        hdf5.store(group, "sfcid", surface.astype(np.int32))
        group.update(about)


def write_problem(path: Path, problem: str, provenance: Provenance) -> None:
    """Stand in for a map that could not be made. Whoever needs it gets the reason."""
    with hdf5.create(path, _KIND, provenance) as file:
        file.attrs[_PROBLEM] = problem


def join_surfaces(path: Path, parts: Iterable[Path], grid: Grid) -> list[str]:
    """Put the maps of single DOY bins into one file, and return why any are absent."""
    parts = list(parts)
    problems: list[str] = []
    with hdf5.create(path, _KIND, Provenance().merged(*map(hdf5.read_provenance, parts))) as joined:
        write_grid(joined, grid)
        for part in parts:
            problems += _copy(part, joined)
        if not (groups := list(map(group_name, bins_in(joined)))):
            raise InputError(problems[0])
        name_grid_axes(joined, grid)
        for group in groups:
            _name_axes(joined[group], grid)
    write_sidecar(path, [f"{group}/sfcid" for group in groups], grid)
    return problems


def _name_axes(group: Any, grid: Grid) -> None:
    place(group["sfcid"], grid, long_name="0 water, 1 coast, then land from dark to bright")
    if "mean_brf" in group:
        codes = FIRST_LAND + np.arange(len(group["mean_brf"]), dtype=np.int32)
        add_axis(group, "land_class", codes, long_name="code in sfcid")
        lay_on(group["mean_brf"], ["land_class"])


def _copy(part: Path, joined: Any) -> list[str]:
    with hdf5.open_file(part) as file:
        for index in bins_in(file):
            file.copy(group_name(index), joined)
        return [file.attrs[_PROBLEM]] if _PROBLEM in file.attrs else []
