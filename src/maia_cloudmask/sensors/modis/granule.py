"""The three files of a granule, read onto an area's grid or in their own pixels."""

from collections.abc import Collection, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from maia_cloudmask.containers.isolation import IsolatedReader
from maia_cloudmask.core.bands import FILL_COUNT, MODIS_BANDS, THERMAL_BANDS, Band
from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.grids.regrid import TIE_POINT_STEP, WHOLE, Resampler, Target, Window
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError, UnreadableFileError
from maia_cloudmask.sensors.modis import cloud_mask as mod35_file
from maia_cloudmask.sensors.modis import mod35
from maia_cloudmask.sensors.modis.fit import check_fit, coarse_window, tie_points
from maia_cloudmask.sensors.modis.geolocation import (
    Geolocation,
    InterpolatedGeolocation,
    coarse_geolocation,
)
from maia_cloudmask.sensors.modis.names import CLOUD_MASK, GEOLOCATION, RADIANCE
from maia_cloudmask.sensors.modis.radiance import MAX_COLUMNS, RadianceFile
from maia_cloudmask.sensors.modis.swath_file import SwathFile, open_swath
from maia_cloudmask.sensors.modis.triples import Outcome
from maia_cloudmask.store.segments import INT16_FILL, StoredScene

Part = Literal["geometry", "solar", "thermal", "surface"]
_TIE_POINTS = (slice(2, None, TIE_POINT_STEP),) * 2
_NIGHT_MARGIN_DEGREES = 1.0  # more than the sun moves between tie points


class SkippedError(InputError):
    """A sound granule that has nothing for us: `status` is `night` or `outside`."""

    @property
    def status(self) -> str:
        return str(self.args[0])

    def __str__(self) -> str:
        return str(self.args[1])


def _night() -> SkippedError:
    return SkippedError("night", f"The solar zenith is over {NIGHT_ZENITH:g} degrees throughout.")


def _outside() -> SkippedError:
    return SkippedError("outside", "No pixel falls in the area.")


@dataclass(frozen=True)
class Granule:
    scene: str
    platform: str
    files: Mapping[str, str] = field(default_factory=dict)  # by role


def try_granule(
    granule: Granule, target: Target | None, parts: Collection[Part], *, skip_night: bool = False
) -> tuple[Outcome, StoredScene | None]:
    """An OSError is left to fail the job, so that a passing fault is retried and never kept."""
    reader = granule_reader(target)
    try:
        scene = reader.read(f"A file of granule {granule.scene}", granule, tuple(parts), skip_night)
    except UnreadableFileError as error:
        return Outcome("unreadable", str(error)), None
    finally:
        if target is None:  # whole swaths are large, so give the memory back
            reader.close()
    if isinstance(scene, Outcome):
        return scene, None
    if "solar_zenith" not in scene.fields:
        return Outcome("used"), scene
    seen = scene.fields["solar_zenith"] != INT16_FILL
    final = seen.shape[1] == MAX_COLUMNS if target is None else seen.all()
    return Outcome("used", "", int(seen.sum()), bool(final)), scene


@lru_cache(maxsize=1)
def granule_reader(target: Target | None) -> IsolatedReader[StoredScene | Outcome]:
    """Its child lives until an error, the next target, `close()` or the end of the program."""

    def read(granule: Granule, parts: Collection[Part], skip_night: bool) -> StoredScene | Outcome:
        try:
            return read_granule(granule, target, parts, skip_night=skip_night)
        except SkippedError as skipped:
            return Outcome(skipped.status, str(skipped))

    return IsolatedReader(read)


def read_granule(
    granule: Granule, target: Target | None, parts: Collection[Part], *, skip_night: bool = False
) -> StoredScene:
    """Read the wanted parts onto `target`, or with None in the granule's own pixels.

    Raises:
        SkippedError: It misses the target, or is dark and `skip_night` is set.
        UnreadableFileError: A file is damaged or does not fit the others.
    """
    with ExitStack() as stack:

        def opened(role: str) -> SwathFile:
            return stack.enter_context(open_swath(Path(granule.files[role])))

        radiance = RadianceFile(opened(RADIANCE))
        if GEOLOCATION in granule.files:
            window = _window(radiance, target, skip_night)
            geolocation = Geolocation(opened(GEOLOCATION), radiance.shape)
        else:
            window = WHOLE
            geolocation = InterpolatedGeolocation(radiance.file, radiance.shape)
        cloud_mask = opened(CLOUD_MASK) if CLOUD_MASK in granule.files else None
        if cloud_mask is not None:
            mod35_file.check_shape(cloud_mask, radiance.shape)

        scene = StoredScene(granule.scene, granule.platform, radiance.file.simulated)
        position = geolocation.position(window)
        _check_fit(radiance, geolocation, position, cloud_mask, window)
        resample = _locate(scene, position, target, window)
        if "geometry" in parts:
            _add_geometry(scene, geolocation, cloud_mask, resample, skip_night)
        if "surface" in parts:
            _add_surface(scene, geolocation, cloud_mask, resample)
        if "solar" in parts:
            _add_bands(scene, radiance, MODIS_BANDS.values(), resample)
        if "thermal" in parts:
            _add_bands(scene, radiance, [n for n in THERMAL_BANDS if n in radiance], resample)
            bits = mod35_file.read_test_bits(cloud_mask, resample.window) if cloud_mask else None
            if bits:
                scene.fields["test_bits"], scene.fields["tests_run"] = (
                    resample(b, 0) for b in bits
                )
        return scene


def _window(radiance: RadianceFile, target: Target | None, skip_night: bool) -> Window:
    """The part of the swath worth reading, judged cheaply from the 5 km fields."""
    coarse = coarse_geolocation(radiance.file, radiance.shape)
    if coarse is None:
        return WHOLE
    window: Window | None = WHOLE
    if target is not None:
        latitude, longitude = coarse.position(WHOLE)
        if np.isfinite(latitude).any():
            window = target.window(latitude, longitude)
    if window is None:
        raise _outside()
    if skip_night:
        zenith = coarse.field("SolarZenith", coarse_window(window))
        known = zenith[np.isfinite(zenith)]  # a lost scan has no angles
        if known.size and known.min() > NIGHT_ZENITH + _NIGHT_MARGIN_DEGREES:
            raise _night()
    return window


def _check_fit(
    radiance: RadianceFile,
    geolocation: Geolocation,
    position: tuple[Array, Array],
    cloud_mask: SwathFile | None,
    window: Window,
) -> None:
    """Two subsets of one granule can have one shape, and show different ground."""
    rows, anchor = radiance.shape[0], radiance.file
    ties = tie_points(anchor, rows, window)
    if geolocation.file is not anchor:
        sampled = position[0][_TIE_POINTS], position[1][_TIE_POINTS]
        if ties is not None:
            check_fit(geolocation.file, sampled, anchor, ties)
        anchor, ties = geolocation.file, sampled
    if cloud_mask and ties and (labelled := tie_points(cloud_mask, rows, window)):
        check_fit(cloud_mask, labelled, anchor, ties)


def _locate(
    scene: StoredScene, position: tuple[Array, Array], target: Target | None, window: Window
) -> Resampler:
    latitude, longitude = position
    if target is None:
        scene.fields.update(latitude=latitude, longitude=longitude)
        return Resampler(window)
    index = target.nearest(latitude, longitude)
    if (index < 0).all():
        raise _outside()
    return Resampler(window, index).narrowed(latitude.shape[1])


def _add_geometry(
    scene: StoredScene,
    geolocation: Geolocation,
    cloud_mask: SwathFile | None,
    resample: Resampler,
    skip_night: bool,
) -> None:
    for name, angle in geolocation.angles(resample.window).items():
        scene.fields[name] = resample(_as_int16(angle * 100), INT16_FILL)
    zenith = scene.fields["solar_zenith"]
    if (zenith == INT16_FILL).all():
        raise geolocation.file.fault("has no valid solar zenith over the area")
    if skip_night and not ((zenith >= 0) & (zenith <= NIGHT_ZENITH * 100)).any():
        raise _night()
    height = geolocation.height(resample.window)
    if height is not None:
        scene.fields["height"] = resample(_as_int16(height), INT16_FILL)
    if cloud_mask is not None:
        first_byte = mod35_file.read_first_byte(cloud_mask, resample.window)
        scene.fields["mod35"] = resample(first_byte, 0)


def _add_surface(
    scene: StoredScene, geolocation: Geolocation, cloud_mask: SwathFile | None, resample: Resampler
) -> None:
    land_sea = geolocation.land_sea(resample.window)
    if land_sea is not None:
        scene.fields["surface_flags"] = resample(mod35.land_sea_flags(land_sea), -1)
    elif cloud_mask is not None:
        first_byte = mod35_file.read_first_byte(cloud_mask, resample.window)
        scene.fields["surface_flags"] = resample(mod35.Mod35(first_byte).surface, -1)


def _add_bands(
    scene: StoredScene, radiance: RadianceFile, numbers: Collection[str], resample: Resampler
) -> None:
    for number, band in radiance.read(numbers, resample.window).items():
        scene.bands[number] = Band(resample(band.counts, FILL_COUNT), band.scale, band.offset)


def _as_int16(values: Array) -> Array:
    return np.asarray(np.fmax(np.rint(values), INT16_FILL).astype(np.int16))
