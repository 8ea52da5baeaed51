"""The centre of each band, from its attribute `wavelength`."""

import re
from collections.abc import Mapping
from statistics import median

import xarray as xr

from maia_cloudmask.core.bands import MODIS_WAVELENGTHS

# Micrometres. Cirrus lies in either band of water vapour: MODIS's at 1.38, or MAIA's at 1.89.
POSSIBLE = {
    "blue": (0.40, 0.52),
    "green": (0.50, 0.60),
    "red": (0.60, 0.70),
    "nir": (0.74, 1.05),
    "swir": (1.50, 1.80),
    "cirrus": (1.33, 1.95),
}
_PER_MICROMETRE = {"[uµμ]m|micro(n|met(er|re))s?": 1, "nm|nanomet(er|re)s?": 1e3, "m": 1e-6}
_NUMBER = r"(?<![a-z\d.])(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


def stated_wavelengths(held: Mapping[str, xr.Variable]) -> tuple[dict[str, float], list[str]]:
    """Those that can be believed, in micrometres, and a note on each of the others."""
    centres, notes = {}, []
    for band, (low, high) in POSSIBLE.items():
        if band not in held or (stated := held[band].attrs.get("wavelength")) is None:
            continue
        text = _as_text(stated)
        if fitting := [each for each in _readings(text) if low <= each <= high]:
            centres[band] = round(fitting[0], 6)
        else:
            notes.append(
                f"`{band}` has the wavelength {text[:60]!r}, which is not a centre from {low:g} to "
                f"{high:g} um, so MODIS's {MODIS_WAVELENGTHS[band]} um is assumed. Check that it "
                "is the right band."
            )
    return centres, notes


def _as_text(stated: object) -> str:
    if hasattr(stated, "tolist"):
        stated = stated.tolist()
    if isinstance(stated, list | tuple):
        return " ".join(map(_as_text, stated))
    if isinstance(stated, bytes):
        return stated.decode(errors="replace")
    return f"{stated:.7g}" if isinstance(stated, float) else str(stated)


def _readings(text: str) -> list[float]:
    """In micrometres: one for the unit that is named, or else one for each unit.

    The median is the centre of one number, of two edges, and of Satpy's three in any order.
    """
    text = re.split(r"±|\+/?-", text.lower())[0]
    if re.fullmatch(r"\s*\d,\d+[^\d]*", text):  # a decimal comma
        text = text.replace(",", ".")
    numbers = [float(each) for each in re.findall(_NUMBER, text)]
    if not 1 <= len(numbers) <= 3 or text.lstrip().startswith("-"):
        return []
    words = re.findall(r"[^\W\d_]+", text)
    named = [
        scale
        for unit, scale in _PER_MICROMETRE.items()
        if any(re.fullmatch(unit, word) for word in words)
    ]
    scales = named or list(_PER_MICROMETRE.values())
    return [median(numbers) / scale for scale in scales]
