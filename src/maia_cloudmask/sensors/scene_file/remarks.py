"""What the user should know of a Dataset, from what it holds and what its attributes say."""

import re
from collections.abc import Mapping

import xarray as xr

from maia_cloudmask.errors import InputError, UnreadableFileError
from maia_cloudmask.methods.method import SIX_BANDS

NO_SNOW = "There is no `snow`, so no pixel counts as snow, except by its colour in `clear-sky`."
NO_SURFACE = (
    "There is no `surface`, so every pixel counts as land, except where a `clear-sky` model "
    "has learned that it is water."
)
OFFSET = (
    "A scene has no pixel darker than about 0.1 in any band, as when Sentinel-2's offset of "
    "1000 counts is left in. If it is, subtract 0.1, or clear ground is called cloudy."
)
_DIVIDING = re.compile("sunz_corrected|solar_pathlength_corrected")  # among Satpy's modifiers
_DIVIDED_AT_SOURCE = ("msi_safe",)  # Satpy's readers that do not say so


def notes_on(held: Mapping[str, xr.Variable]) -> list[str]:
    notes = []
    if undivided := [band for band in SIX_BANDS if band in held and _seems_undivided(held[band])]:
        notes.append(
            f"By Satpy's attributes, {', '.join(undivided)} may not be divided by cos(SZA). The "
            "values are used as they are, so if they are not, cloud is missed under a low sun. "
            "Load them with the modifier `sunz_corrected`; or, once they are divided, add that "
            "word to their `modifiers`."
        )
    if absent := [band for band in SIX_BANDS if band not in held]:
        notes.append(f"There is no {' and no '.join(absent)} band, so those tests do not run.")
    if "surface" not in held:
        notes.append(NO_SURFACE)
    if "snow" not in held:
        notes.append(NO_SNOW)
    return notes


def lack_of_red(dataset: xr.Dataset, source: object) -> InputError:
    images = [str(name) for name, each in dataset.data_vars.items() if each.ndim > 1]
    names = images or list(map(str, dataset.data_vars))
    remedy = f" Name its bands {', '.join(SIX_BANDS)}."
    if any(re.fullmatch(r"band_?\d+", name.lower()) for name in images):
        remedy = f" GDAL and rioxarray number the bands, so rename them to {', '.join(SIX_BANDS)}."
    elif dataset.sizes.get("band", 0) > 1:
        remedy = ' Make a variable of each band with `.to_dataset("band")`, and name them.'
    elif "cloud_mask" in names or not images:
        remedy = ""
    held = ", ".join(names[:12]) or "nothing"
    return UnreadableFileError(f"{source} has no variable `red` (it holds {held}).{remedy}")


def _seems_undivided(band: xr.Variable) -> bool:
    """Only seems: dividing by hand keeps the attributes, and some products come divided."""
    stated = band.attrs
    calibration = stated.get("calibration")  # text, or a member of Satpy's enumeration
    if str(getattr(calibration, "name", calibration)) != "reflectance":
        return False
    if str(stated.get("reader")).startswith(_DIVIDED_AT_SOURCE):
        return False
    return not _DIVIDING.search(str(stated.get("modifiers")))
