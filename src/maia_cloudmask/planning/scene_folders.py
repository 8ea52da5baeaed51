"""Finding scene files, which are named by the time that they hold."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from maia_cloudmask.core.seasons import scene_year
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.archive import Archive
from maia_cloudmask.planning.folders import signature, walk
from maia_cloudmask.sensors.scene_file.header import (
    PLATFORM,
    SUFFIXES,
    is_netcdf,
    read_header,
    scene_name,
)
from maia_cloudmask.store.ledger import Entry, Record


def scan_scenes(
    folders: Sequence[str], years: range, skip: Path, stored: Iterable[Record]
) -> Archive:
    """A file that a `stored` record has seen, unchanged, is not opened."""
    seen = {(p, *each): record for record in stored for p, each in record["signatures"].items()}
    by_scene: dict[str, Entry] = {}
    unnamed = []
    for _, path in sorted(walk(folders, "scenes", skip), key=lambda found: found[1]):
        found, named_so = signature(path), path.lower().endswith(SUFFIXES)
        if not named_so and (found is None or not is_netcdf(Path(path))):
            continue
        try:
            if found is None:
                raise InputError(f"{path} is a broken link, or may not be read.")
            known = seen.get((path, *found)) or _look_into(Path(path))
        except InputError as error:
            unnamed.append({"status": "unreadable", "reason": str(error), "radiance_file": path})
            continue
        entry = {"scene": known["scene"], "platform": PLATFORM, "collection": "", "signatures": {}}
        entry |= {"thermal": known["thermal"], "files": {"radiance": path}, "by_date": True}
        by_scene.setdefault(entry["scene"], entry)["signatures"][path] = found
    entries = [by_scene[scene] for scene in sorted(by_scene) if scene_year(scene) in years]
    warnings = [
        f"{' and '.join(entry['signatures'])} have the same time, {entry['scene']}, so only the "
        f"one that covers most is used. If they show different ground, change one's minute."
        for entry in entries
        if len(entry["signatures"]) > 1
    ]
    cause = unnamed[0]["reason"] if unnamed else "there is no netCDF file."
    cause = f"its {len(by_scene)} scenes lie outside `years`." if by_scene else cause
    problem = "" if entries else f"No usable scene in {', '.join(folders)}: {cause}"
    more = [f"So it is with {len(warnings) - 3} more times."] * (len(warnings) > 3)
    return Archive(entries, set(by_scene), warnings[:3] + more, problem, unnamed)


def _look_into(path: Path) -> Record:
    header = read_header(path)
    return {"scene": scene_name(header.time, path), "thermal": "bt_11" in header.variables}
