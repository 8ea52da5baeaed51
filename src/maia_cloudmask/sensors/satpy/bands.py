"""Which of a sensor's bands stand for MODIS's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.errors import InputError

NEEDED = ("blue", "red", "nir")
THERMAL = {"bt_11": 11.03, "bt_12": 12.02}
_CENTRES = MODIS_WAVELENGTHS | THERMAL
# Micrometres. Farther off lies another colour, or other absorption.
_FARTHEST = {"blue": 0.035, "green": 0.045, "red": 0.04, "nir": 0.05, "swir": 0.05, "cirrus": 0.02}
_FARTHEST |= {"bt_11": 0.55, "bt_12": 0.42}
_REFLECTANCE = ("reflectance", "unnormalized_reflectance")


@dataclass(frozen=True)
class Channel:
    """One band at one resolution."""

    key: Any  # Satpy's DataID
    name: str
    centre: float  # micrometres
    metres: float


def nearest_bands(keys: Iterable[Any], centres: Mapping[str, float]) -> dict[str, list[Channel]]:
    """For each of our bands that the sensor has, its nearest one, from fine to coarse."""
    near: dict[str, list[Channel]] = {band: [] for band in _CENTRES}
    for key in keys:
        if not key.get("wavelength"):
            continue
        calibration = getattr(key.get("calibration"), "name", None)
        centre = centres.get(key["name"], key["wavelength"].central)
        for band, wanted in _CENTRES.items():
            kinds = ("brightness_temperature",) if band in THERMAL else _REFLECTANCE
            if calibration in kinds and abs(centre - wanted) <= _FARTHEST[band]:
                near[band].append(Channel(key, key["name"], centre, key.get("resolution") or 0))
    return {band: _nearest(found, _CENTRES[band]) for band, found in near.items() if found}


def _nearest(channels: list[Channel], wanted: float) -> list[Channel]:
    best = min(channels, key=lambda each: (abs(each.centre - wanted), -each.metres, each.name))
    return sorted((each for each in channels if each.name == best.name), key=lambda c: c.metres)


def at_one_resolution(bands: Mapping[str, list[Channel]]) -> dict[str, Channel]:
    """Each as near as it comes to the finest resolution that all can reach by averaging."""
    common = max(channels[0].metres for channels in bands.values())
    return {
        band: [each for each in channels if each.metres <= common][-1]
        for band, channels in bands.items()
    }


def require_needed(
    given: Mapping[str, list[Channel]], possible: Mapping[str, list[Channel]], source: object
) -> None:
    if never := [band for band in NEEDED if band not in possible]:
        wanted = " or ".join(f"{_CENTRES[band]} um ({band})" for band in never)
        raise InputError(
            f"{source}: this reader has no reflectance near {wanted}, and blue, red and NIR are "
            "needed. Choose a Level-1 reader of a sensor that has them, or write a scene file "
            "yourself, which needs only `red` (see docs/scene-files.md)."
        )
    if lacking := [f"{possible[band][0].name} ({band})" for band in NEEDED if band not in given]:
        raise InputError(
            f"{source} lacks {' and '.join(lacking)}. Give all the files of the scene together. "
            "A granule taken at night may hold no reflectance."
        )


def account(chosen: Mapping[str, Channel], possible: Mapping[str, list[Channel]]) -> list[str]:
    """What the user is told of the choice."""
    used = ", ".join(f"{band} {each.name} ({each.centre:g} um)" for band, each in chosen.items())
    notes = [f"The bands are {used}."]
    for band in _CENTRES:
        if band in chosen:
            continue
        if band in possible:
            notes.append(f"No file holds {possible[band][0].name}, so `{band}` is absent.")
        else:
            notes.append(f"No band is near {_CENTRES[band]} um, so `{band}` is absent.")
    return notes
