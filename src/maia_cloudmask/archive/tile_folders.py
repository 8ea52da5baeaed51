"""Finding MAIAC's kernel tiles, by their names alone."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from maia_cloudmask.archive.folders import signature, walk_or_list
from maia_cloudmask.archive.records import Entry, Signature
from maia_cloudmask.sensors.modis.names import parse_tile_name, tile_key


def scan_tiles(folders: Sequence[str], years: Sequence[int], skip: Path) -> tuple[list[Entry], str]:
    """The tiles within `years`, and if there is none, why."""
    signatures, found_years = {}, set()
    for name, path in walk_or_list(folders, "kernels", skip):
        if tile := parse_tile_name(name):
            found_years.add(tile.year)
            if years[0] <= tile.year <= years[1]:
                signatures[path] = signature(path)
    if signatures:
        return tile_entries(signatures), ""
    if found_years:
        cause = f"they are from {min(found_years)} to {max(found_years)}, so widen `years`"
    else:
        cause = "no file is named like MCD19A3D.A2019177.h08v05.061.2023075093012.hdf"
    return [], f"kernels: no usable tile in {', '.join(folders)}: {cause}."


def tile_entries(signatures: Mapping[str, Signature | None]) -> list[Entry]:
    """From tiles' paths and signatures, an entry for each place, year and DOY bin."""
    by_key: dict[str, dict[str, Signature | None]] = defaultdict(dict)
    merit = {}
    for path in sorted(signatures):
        if name := parse_tile_name(path.rpartition("/")[2]):
            by_key[tile_key(name)][path] = signatures[path]
            merit[path] = (name.collection, name.day, name.stamp)
    entries = []
    for key, files in sorted(by_key.items()):
        reachable = [path for path in files if files[path] is not None]
        best = max(reachable or files, key=lambda path: merit[path])
        entry = Entry(scene=key, files={"tile": best}, signatures=files)
        if not reachable:
            reason = f"{best} is a broken link, or may not be read."
            entry = replace(entry, status="unreadable", reason=reason)
        entries.append(entry)
    return entries
