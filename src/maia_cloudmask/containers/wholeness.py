"""Telling a truncated or overwritten file of ours from a whole one, without reading it through."""

import json
from pathlib import Path

_ENDINGS = {".parquet": b"PAR1", ".html": b"</html>", ".csv": b"\n", ".png": b"IEND\xaeB`\x82"}


def is_whole(path: Path) -> bool:
    """Damage in the middle shows only on reading, by the checksums."""
    if path.suffix in (".h5", ".nc"):
        return _opens(path)
    if path.suffix == ".json":
        return _parses(path)
    if path.suffix == ".csv" and not _parses(path.with_suffix(".csv.json")):
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 16, 0))
        return _ENDINGS[path.suffix] in file.read()[-len(_ENDINGS[path.suffix]) - 1 :]


def _opens(path: Path) -> bool:
    import h5py  # a first run has no file to check

    try:
        h5py.File(path, "r", locking=False).close()
    except OSError as error:
        if error.errno:
            raise
        return False
    return True


def _parses(path: Path) -> bool:
    try:
        json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return False
    return True
