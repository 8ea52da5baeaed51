"""Matching files into granules, by their names alone."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from maia_cloudmask.archive.folders import signature, walk_or_list
from maia_cloudmask.archive.records import Entry
from maia_cloudmask.core.seasons import scene_year
from maia_cloudmask.sensors.modis.names import (
    CLOUD_MASK,
    GEOLOCATION,
    RADIANCE,
    ROLES,
    GranuleName,
    parse_granule_name,
    product_name,
    why_no_granule,
)
from maia_cloudmask.sensors.modis.triples import lacking, triples


class FolderScan(NamedTuple):
    entries: list[Entry]  # the granules within `years`, in order of time
    scenes: set[str]  # of all years
    warnings: list[str]
    problem: str  # why no granule is usable, if none is
    unnamed: Sequence[dict[str, str]] = ()  # rows for the files whose time is unknown


def scan_granules(
    folders: Sequence[str], platform: str, years: Sequence[int], skip: Path | None = None
) -> FolderScan:
    by_scene: dict[str, dict[str, GranuleName]] = defaultdict(dict)
    others: Counter[str] = Counter()
    misnamed: dict[str, list[str]] = defaultdict(list)
    for name, path in walk_or_list(folders, "granules", skip):
        parsed = parse_granule_name(name)
        if parsed and parsed.platform == platform:
            by_scene[parsed.scene][path] = parsed
            continue
        others[parsed.platform if parsed else "unknown"] += 1
        if not parsed and (cause := why_no_granule(name)):
            misnamed[cause].append(path)
    warnings = [
        f"Files passed over: {len(paths)}, such as {paths[0]}, which {cause}."
        for cause, paths in misnamed.items()
    ]
    wanted = [scene for scene in sorted(by_scene) if years[0] <= scene_year(scene) <= years[1]]
    entries = [_entry(by_scene[scene]) for scene in wanted]
    problem = ""
    if not any(entry.readable for entry in entries):
        found = " ".join([_describe(entries, sorted(by_scene), others, platform, years), *warnings])
        problem = f"No usable {platform.title()} granule in {', '.join(folders)}: {found}"
    return FolderScan(entries, set(by_scene), warnings, problem)


def _entry(names: dict[str, GranuleName]) -> Entry:
    """One scene's complete `triples`, for ingest to choose from; or a `status` if there is none."""
    signatures = {path: signature(path) for path in sorted(names)}
    possible = triples({path: found[0] if found else 0 for path, found in signatures.items()})
    complete = [triple for triple in possible if not lacking(triple)]
    reachable = [triple for triple in complete if None not in map(signatures.get, triple.values())]
    candidates = reachable or complete or possible
    files = candidates[0] if candidates else {name.role: path for path, name in names.items()}
    first = names[next(iter(files.values()))]
    entry = Entry(
        scene=first.scene,
        platform=first.platform,
        collection=first.collection,
        files=files,
        signatures=signatures,
    )
    if reachable:
        return replace(entry, triples=reachable)
    if complete:
        lost = next(path for path in files.values() if signatures[path] is None)
        reason = f"{lost} is a broken link, or may not be read."
        return replace(entry, status="unreadable", reason=reason)
    absent = [r for r in ROLES if r not in files and not (first.a_train and r == GEOLOCATION)]
    wanted = " or ".join(_product(role, first) for role in absent) + " file"
    if any(name.role in absent for name in names.values()):
        wanted += " of the same collection"
    return replace(entry, status="incomplete", reason=f"There is no {wanted}.")


def _product(role: str, sibling: GranuleName) -> str:
    if sibling.a_train:
        return "MAC35S0" if role == CLOUD_MASK else "MAC021S0"
    return product_name(role, sibling.platform)


def _describe(
    entries: list[Entry],
    scenes: list[str],
    others: Counter[str],
    platform: str,
    years: Sequence[int],
) -> str:
    other = "aqua" if platform == "terra" else "terra"
    products = ", ".join(product_name(role, platform) for role in ROLES)
    if entries:
        return (
            f"all {len(entries)} are incomplete or out of reach, such as {entries[0].scene}: "
            f"{entries[0].reason} Add the folders that hold all of {products} to `granules`."
        )
    if scenes:
        return (
            f"its {len(scenes)} granules are from {scene_year(scenes[0])} to "
            f"{scene_year(scenes[-1])}, but `years` is {list(years)}. Widen `years`."
        )
    if others[other]:
        return f"found only {others[other]} {other.title()} files. Set `platform: {other}`."
    return (
        f"found {others['unknown']} files, none named like "
        f"{product_name(RADIANCE, platform)}.A2019001.1830.061.2019002013516.hdf. "
        f"Set `granules` to the folders that hold {products}, or fetch them with `mcm download`."
    )
