"""From a stored MODIS scene to physical units and scene types."""

from typing import Any

import numpy as np

from maia_cloudmask.formats.scene_store import INT16_FILL, StoredScene
from maia_cloudmask.science.bands import FILL_COUNT, MODIS_BANDS, THERMAL_BANDS, Band
from maia_cloudmask.science.geometry import Geometry
from maia_cloudmask.science.grid import Grid
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.limits import HEIGHT, possible
from maia_cloudmask.science.mod35 import Mod35
from maia_cloudmask.science.planck import temperature_of_counts
from maia_cloudmask.science.reflectance import modis_brf, modis_nir_saturated, modis_swir_dead
from maia_cloudmask.science.scene import Scene, surface_from_flags
from maia_cloudmask.science.scene_types import classify
from maia_cloudmask.science.seasons import scene_day


def calibrate(
    stored: StoredScene,
    surface: Array | None,
    land_classes: int,
    glint_angle: float,
    grid_latitude: Array | None = None,
) -> Scene:
    """Without a `surface` map, MOD35's flags give the surface, or failing that MOD03's."""
    fields = stored.fields
    angles = ("solar_zenith", "view_zenith", "solar_azimuth", "view_azimuth")
    geometry = Geometry.screened(*(_from_int16(fields[name]) / np.float32(100) for name in angles))
    shape = geometry.solar_zenith.shape
    mod35 = Mod35(fields["mod35"]) if "mod35" in fields else None
    if surface is None:
        surface = surface_from_flags(fields["surface_flags"] if mod35 is None else mod35.surface)
    snow = np.zeros(shape, bool) if mod35 is None else mod35.snow
    dark = Band(np.full(shape, FILL_COUNT, np.uint16), 1, 0)  # night scenes have no solar bands
    solar = {number: stored.bands.get(number, dark) for number in MODIS_BANDS.values()}
    return Scene(
        name=stored.name,
        day_of_year=scene_day(stored.name),
        brf=modis_brf(solar, geometry.cos_solar_zenith),
        geometry=geometry,
        types=classify(geometry, surface, snow, land_classes, glint_angle),
        nir_saturated=modis_nir_saturated(solar),
        height=possible(_from_int16(fields["height"]), HEIGHT) if "height" in fields else None,
        mod35=mod35,
        temperatures={
            number: temperature_of_counts(band, number, stored.platform)
            for number, band in stored.bands.items()
            if number in THERMAL_BANDS
        },
        latitude=fields.get("latitude", grid_latitude),
        land_sea=fields.get("surface_flags"),
        test_bits=(fields["test_bits"], fields["tests_run"]) if "test_bits" in fields else None,
        simulated=stored.simulated,
        swir_dead=modis_swir_dead(solar),
    )


def position_of(stored: StoredScene, grid: Grid | None) -> dict[str, Any]:
    return vars(grid) if grid else {name: stored.fields[name] for name in ("latitude", "longitude")}


def _from_int16(stored: Array) -> Array:
    values = stored.astype(np.float32)
    values[stored == INT16_FILL] = np.nan
    return values
