"""From a stored MODIS scene to physical units and scene types."""

from pathlib import Path

import numpy as np

from maia_cloudmask.core.bands import (
    FILL_COUNT,
    MODIS_BANDS,
    MODIS_WAVELENGTHS,
    THERMAL_BANDS,
    Band,
)
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.core.label import Label
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.limits import HEIGHT, possible
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.seasons import scene_day
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.granule import Granule, Part, try_granule
from maia_cloudmask.sensors.modis.mod35 import Mod35
from maia_cloudmask.sensors.modis.names import CLOUD_MASK
from maia_cloudmask.sensors.modis.planck import temperature_of_counts
from maia_cloudmask.sensors.modis.reflectance import modis_brf, modis_nir_saturated, modis_swir_dead
from maia_cloudmask.sensors.modis.siblings import find_triples
from maia_cloudmask.sensors.modis.triples import Outcome, Triple, best_triple
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.store.segments import INT16_FILL, StoredScene


def read_modis(path: Path, request: Request) -> Scene:
    name, triples = find_triples(path)
    parts: list[Part] = ["geometry", "solar", "surface"]
    parts += ["thermal"] if request.thermal else []
    target = Target(request.grid) if request.grid else None

    def read(files: Triple) -> tuple[Outcome, StoredScene | None]:
        granule = Granule(name.scene, name.platform, files)
        return try_granule(granule, target, parts, skip_night=not request.night)

    files, outcome, stored = best_triple(triples, read)
    if stored is None:
        raise InputError(f"{path} cannot be used. {outcome.reason}")
    if CLOUD_MASK not in files and not request.own_snow:
        request.note(f"No MOD35 file was found for {name.scene}, so there is no snow map.")
    return calibrate(stored, request.grid)


def calibrate(stored: StoredScene, grid: Grid | None = None) -> Scene:
    """MOD35 gives the surface flags, or failing that MOD03."""
    fields = stored.fields
    angles = ("solar_zenith", "view_zenith", "solar_azimuth", "view_azimuth")
    geometry = Geometry.screened(*(_from_int16(fields[name]) / np.float32(100) for name in angles))
    shape = geometry.solar_zenith.shape
    mod35, labelled = Mod35(fields.get("mod35", np.zeros(shape, np.uint8))), "mod35" in fields
    dark = Band(np.full(shape, FILL_COUNT, np.uint16), 1, 0)  # night scenes have no solar bands
    solar = {number: stored.bands.get(number, dark) for number in MODIS_BANDS.values()}
    return Scene(
        name=stored.name,
        day_of_year=scene_day(stored.name),
        brf=modis_brf(solar, geometry.cos_solar_zenith),
        geometry=geometry,
        label=mod35.label if labelled else Label.absent(shape),
        flags=mod35.surface if labelled else fields.get("surface_flags", mod35.surface),
        snow=mod35.snow,
        has_snow_map=labelled,
        glint_flag=mod35.glint if labelled else None,
        nir_saturated=modis_nir_saturated(solar),
        height=possible(_from_int16(fields["height"]), HEIGHT) if "height" in fields else None,
        band_numbers=MODIS_BANDS,
        wavelengths=MODIS_WAVELENGTHS,
        temperatures={
            number: temperature_of_counts(band, number, stored.platform)
            for number, band in stored.bands.items()
            if number in THERMAL_BANDS
        },
        grid=Grid(fields["latitude"], fields["longitude"]) if "latitude" in fields else grid,
        test_bits=(fields["test_bits"], fields["tests_run"]) if "test_bits" in fields else None,
        simulated=stored.simulated,
        swir_dead=modis_swir_dead(solar),
    )


def _from_int16(stored: Array) -> Array:
    values = stored.astype(np.float32)
    values[stored == INT16_FILL] = np.nan
    return values
