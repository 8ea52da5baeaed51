"""The three files of one simulated overpass."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from maia_cloudmask.core.grids.regrid import ROWS_PER_SCAN
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.seasons import scene_day, scene_seed
from maia_cloudmask.sensors.modis.geolocation import ANGLES
from maia_cloudmask.sensors.modis.names import CLOUD_MASK, GEOLOCATION, RADIANCE, product_name
from maia_cloudmask.simulate import counts, optics, world
from maia_cloudmask.simulate.hdf_eos import (
    Attribute,
    Attributes,
    Dataset,
    core_metadata,
    odl_block,
    write_hdf4,
)
from maia_cloudmask.simulate.labels import cloud_mask_bytes
from maia_cloudmask.simulate.scanner import COLUMNS, SCANS, Swath, Track
from maia_cloudmask.simulate.schedule import Overpass, file_names

_LOST_SCAN_CHANCE = 0.3
_NIGHT_MODE_ZENITH = 95
_TIE_POINTS = (slice(2, None, 5), slice(2, None, 5))


def simulate_granule(
    folder: Path,
    overpass: Overpass,
    centre: Sequence[float],
    size_km: Sequence[int] | None = None,
    platform: str = "terra",
) -> dict[str, Path]:
    """Write a granule cut down to cover `size_km`, or with None a whole one. Returns its files."""
    start = datetime.strptime(overpass.scene, "%Y%j.%H%M")
    rng = np.random.default_rng(scene_seed(overpass.scene))
    track = Track(centre, overpass.track_offset_km, platform, start)
    whole = np.arange(SCANS * ROWS_PER_SCAN), np.arange(COLUMNS)
    rows, columns = whole if size_km is None else track.crop(size_km)
    swath = track.swath(rows, columns)
    geometry = swath.geometry
    place = world.Place(centre, swath.latitude, swath.longitude)
    ground, sky = world.ground(place, start.year, scene_day(overpass.scene)), world.sky(place, rng)

    scans = rows // ROWS_PER_SCAN
    lost = (scans == rng.choice(scans)) & (rng.random() < _LOST_SCAN_CHANCE)
    night = geometry.solar_zenith.min(axis=1) > _NIGHT_MODE_ZENITH
    sun = np.maximum(geometry.cos_solar_zenith, 0)
    signals = {band: brf * sun for band, brf in optics.solar_brf(ground, sky, geometry).items()}
    signals |= optics.thermal_radiance(ground, sky, geometry, platform)
    mask, quality = cloud_mask_bytes(ground, sky, geometry, rng)
    mask[:, lost], quality[lost] = 0, 0

    geolocation = _geolocation(swath, ground, lost)
    coarse = [f"2*nscans:{counts.SWATH}", f"1KM_geo_dim:{counts.SWATH}"]
    contents = {
        RADIANCE: counts.radiance_datasets(signals, lost, night, platform, rng)
        | {
            name: Dataset(field.values[_TIE_POINTS].copy(), coarse, field.attributes)
            for name, field in geolocation.items()
            if name != "Land/SeaMask"
        },
        GEOLOCATION: geolocation,
        CLOUD_MASK: _cloud_mask(mask, quality, geolocation),
    }
    paths = {role: folder / name for role, name in file_names(overpass.scene, platform).items()}
    for role, path in paths.items():
        metadata = {
            "CoreMetadata.0": core_metadata(product_name(role, platform), platform, start),
            "StructMetadata.0": odl_block("GROUP", "SwathStructure", "") + "END\n",
        }
        write_hdf4(path, contents[role], metadata)
    return paths


def _geolocation(swath: Swath, ground: world.Ground, lost: Array) -> dict[str, Dataset]:
    dimensions = ["nscans*10:MODIS_Swath_Type_GEO", "mframes:MODIS_Swath_Type_GEO"]

    def field(values: Array, fill: np.generic, **attributes: Attribute) -> Dataset:
        stored = (values if fill.dtype.kind == "f" else np.rint(values)).astype(fill.dtype)
        stored[lost] = fill
        return Dataset(stored, dimensions, attributes | {"_FillValue": fill})

    hundredths: Attributes = {"units": "degrees", "scale_factor": np.float64(0.01)}
    return {
        "Latitude": field(swath.latitude, np.float32(-999), units="degrees"),
        "Longitude": field(swath.longitude, np.float32(-999), units="degrees"),
        "Height": field(ground.height, np.int16(-32767), units="meters"),
        "Land/SeaMask": field(ground.land_sea_mask, np.uint8(221)),
    } | {
        dataset: field(getattr(swath.geometry, name) * 100, np.int16(-32767), **hundredths)
        for name, dataset in ANGLES.items()
    }


def _cloud_mask(mask: Array, quality: Array, geolocation: dict[str, Dataset]) -> dict[str, Dataset]:
    fine, coarse = (
        [f"Cell_Along_Swath_{size}:mod35", f"Cell_Across_Swath_{size}:mod35"]
        for size in ("1km", "5km")
    )
    # As in NASA's files, these attributes would destroy the data if honoured.
    traps: Attributes = {"_FillValue": np.int8(0), "valid_range": np.array([0, -1], np.int8)}
    tie_columns = mask.shape[-1] // 5
    names = {"Latitude": "Latitude", "Longitude": "Longitude", "Sensor_Zenith": "SensorZenith"}
    return {
        "Cloud_Mask": Dataset(mask.view(np.int8), ["Byte_Segment:mod35", *fine], traps),
        "Quality_Assurance": Dataset(quality.view(np.int8), [*fine, "QA_Dimension:mod35"], traps),
    } | {
        name: Dataset(
            geolocation[source].values[_TIE_POINTS][:, :tie_columns].copy(),
            coarse,
            geolocation[source].attributes,
        )
        for name, source in names.items()
    }
