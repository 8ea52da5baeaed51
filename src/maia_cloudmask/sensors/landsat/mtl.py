"""The entries of an MTL file, in text, JSON or XML, under the keys of Collection 2."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

from maia_cloudmask.errors import InputError

_ENTRY = re.compile(r"^[ \t]*(\w+)[ \t]*=(.*)$", re.MULTILINE)
# Keys from before 2012, then from before Collection 2.
_RENAMED = {
    r"^BAND(\d+)_FILE_NAME$": r"FILE_NAME_BAND_\1",
    r"^LMAX_BAND": "RADIANCE_MAXIMUM_BAND_",
    r"^LMIN_BAND": "RADIANCE_MINIMUM_BAND_",
    r"^QCAL(MAX|MIN)_BAND": r"QUANTIZE_CAL_\1_BAND_",
    r"_BAND_6([12])$": r"_BAND_6_VCID_\1",
    r"^ACQUISITION_DATE$": "DATE_ACQUIRED",
    r"^SCENE_CENTER_SCAN_TIME$": "SCENE_CENTER_TIME",
    r"^DATA_TYPE$": "PROCESSING_LEVEL",
    r"^FILE_NAME_BAND_QUALITY$": "FILE_NAME_QUALITY_L1_PIXEL",
}


def mtl_entries(raw: bytes, path: Path) -> dict[str, str]:
    """Where a key is repeated, the first counts."""
    raw = raw.rstrip(b"\0\x1a \r\n")  # USGS padded many with NULs
    # What matters is ASCII, so without its NULs a file saved as UTF-16 reads as UTF-8.
    text = raw.replace(b"\0", b"").decode("utf-8-sig", "ignore").replace("\xa0", " ").strip()
    try:
        pairs = {"{": _json_pairs, "<": _xml_pairs}.get(text[:1], _text_pairs)(text)
    except (ValueError, RecursionError, ElementTree.ParseError):
        pairs = []
    entries = [(_current(key.upper()), value.strip().strip("\"' ")) for key, value in pairs]
    if "SPACECRAFT_ID" not in dict(entries):
        raise InputError(f"{path} is not a Landsat scene's MTL file or tar bundle, or is damaged.")
    if bytes(4) in raw:
        raise InputError(f"{path} is damaged: part of it is blank.")
    for key, value in entries:  # a Level-2 file holds its Level-1 parent's entries too
        if key == "PROCESSING_LEVEL" and value.upper().startswith("L2"):
            raise InputError(f"{path} is a Level-2 product ({value}), but Level-1 is needed.")
    return dict(reversed(entries))


def _current(key: str) -> str:
    for old, new in _RENAMED.items():
        key = re.sub(old, new, key)
    return key


def _text_pairs(text: str) -> list[tuple[str, str]]:
    lines = text.splitlines()
    # A whole file ends in END, and a truncated one perhaps in half a number.
    return _ENTRY.findall("\n".join(lines[:-1] if text.startswith("GROUP") else lines))


def _json_pairs(text: str) -> list[tuple[str, str]]:
    pairs: list[tuple[str, str]] = []

    def collect(group: list[tuple[str, object]]) -> None:
        pairs.extend((key, str(value)) for key, value in group if value is not None)

    json.loads(text, object_pairs_hook=collect)
    return pairs


def _xml_pairs(text: str) -> list[tuple[str, str]]:
    if "<!DOCTYPE" in text:  # USGS declares none, and its entities can grow without bound
        return []
    return [(each.tag, each.text or "") for each in ElementTree.fromstring(text).iter()]
