"""Finding scene files and stacks, whose scenes are named by their times."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from maia_cloudmask.archive.folders import signature, walk
from maia_cloudmask.archive.granule_folders import FolderScan
from maia_cloudmask.archive.records import Entry, Record
from maia_cloudmask.archive.scene_times import Known, look_into, recorded
from maia_cloudmask.core.seasons import scene_year
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file.header import PLATFORM, SUFFIXES, is_netcdf

_WARNINGS_SHOWN = 3


def scan_scenes(
    sources: Sequence[str],
    years: range,
    skip: Path,
    stored: Iterable[Record],
    known: Known | None = None,
) -> FolderScan:
    """A file that is unchanged since a `stored` record saw it, or is `known`, is not opened.

    Afterwards, `known` holds the files that were found.
    """
    known = {} if known is None else known
    seen = {(path, *each.signature): each for path, each in (*recorded(stored), *known.items())}
    known.clear()
    unnamed = []
    for path in _scene_files(sources, skip):
        try:
            if (found := signature(path)) is None:
                raise InputError(f"{path} is a broken link, or may not be read.")
            known[path] = seen.get((path, *found)) or look_into(Path(path), found)
        except InputError as error:
            unnamed.append({"status": "unreadable", "reason": str(error), "radiance_file": path})
    holders: dict[str, list[str]] = defaultdict(list)  # a stack is there once for each such time
    for path, contents in known.items():
        for index, scene in enumerate(contents.scenes):
            if scene:
                holders[scene].append(path)
            else:
                unnamed.append(_undated(path, index))
    chosen = [scene for scene in sorted(holders) if scene_year(scene) in years]
    warnings = [_same_time(scene, holders[scene]) for scene in chosen if len(holders[scene]) > 1]
    if (more := len(warnings) - _WARNINGS_SHOWN) > 0:
        warnings[_WARNINGS_SHOWN:] = [f"So it is with {more} more times."]
    if holders:
        cause = f"its {len(holders)} scenes lie outside `years`."
    elif unnamed:
        cause = unnamed[0]["reason"]
    else:
        cause = "there is no netCDF file."
    problem = "" if chosen else f"No usable scene in {', '.join(sources)}: {cause}"
    entries = [_entry(scene, holders[scene], known) for scene in chosen]
    return FolderScan(entries, set(holders), warnings, problem, unnamed)


def _scene_files(sources: Sequence[str], skip: Path) -> Iterator[str]:
    """Those that are named, and in folders those that look like netCDF."""
    named = {str(Path(source).absolute()) for source in sources if Path(source).is_file()}
    folders = [source for source in sources if not Path(source).is_file()]
    for path in sorted(named | {path for _, path in walk(folders, "scenes", skip)}):
        meant = path in named or path.lower().endswith(SUFFIXES)
        if meant or (signature(path) is not None and is_netcdf(Path(path))):
            yield path


def _entry(scene: str, paths: Sequence[str], known: Known) -> Entry:
    signatures = {path: known[path].signature for path in paths}
    return Entry(
        scene=scene,
        platform=PLATFORM,
        collection="",
        files={"radiance": paths[0]},
        signatures=signatures,
        by_date=True,
        thermal=known[paths[0]].thermal,
        stacks=[path for path in signatures if len(known[path].scenes) > 1],
    )


def _undated(path: str, index: int) -> dict[str, str]:
    place = f"index {index}"
    reason = f"{path} (scene at {place}) has no time."
    return {"status": "unreadable", "reason": reason, "radiance_file": path, "place": place}


def _same_time(scene: str, paths: Sequence[str]) -> str:
    files = list(dict.fromkeys(paths))
    who = " and ".join(files) if len(files) > 1 else f"{len(paths)} scenes of {files[0]}"
    return (
        f"{who} have the same time, {scene}, so only the one that covers most is used. If they "
        f"show different ground, change one's minute."
    )
