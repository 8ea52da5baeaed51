"""Small text files, however an editor or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from maia_cloudmask.errors import InputError

MAX_BYTES = 2_000_000
UNDECODED = "\ufffd"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it starts
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Bytes that are not UTF-8 are read as Windows-1252, or else become UNDECODED."""
    if not path.exists() or path.is_dir():
        raise InputError(f"{path} {'is a folder' if path.is_dir() else 'does not exist'}.")
    with path.open("rb") as file:
        raw = file.read(min(path.stat().st_size or MAX_BYTES, limit) + 1)
    encoding = _encoding(raw)
    text = raw.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    text = re.sub(r"[\udc80-\udcff]", _as_windows, text).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")
    if len(raw) > limit:
        raise InputError(f"{path} is over the limit of {limit / 1e6:g} MB for a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _as_windows(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    for zeros, encoding in ((raw[1::2], "utf-16-le"), (raw[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return encoding
    return "utf-8"
