"""Matching files into granules, by their names alone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.modis_names import (
    CLOUD_MASK,
    GEOLOCATION,
    RADIANCE,
    ROLES,
    GranuleName,
    parse_granule_name,
    product_name,
)
from maia_cloudmask.planning.folders import signature, walk
from maia_cloudmask.science.seasons import scene_year

Entry = dict[str, Any]  # a granule as its ingest job is told of it
Candidate = tuple[GranuleName, str]


def scan_archive(
    folders: Sequence[str], platform: str, years: Sequence[int], skip: Path | None = None
) -> tuple[list[Entry], set[str]]:
    """The granules within `years`, in order of time, and the names of all the platform's scenes."""
    by_scene: dict[str, list[Candidate]] = defaultdict(list)
    others: Counter[str] = Counter()
    for name, path in walk(folders, "granules", skip):
        parsed = parse_granule_name(name)
        if parsed and parsed.platform == platform:
            by_scene[parsed.scene].append((parsed, path))
        else:
            others[parsed.platform if parsed else "unknown"] += 1
    wanted = [scene for scene in sorted(by_scene) if years[0] <= scene_year(scene) <= years[1]]
    entries = [choose_files(by_scene[scene]) for scene in wanted]
    if all("status" in entry for entry in entries):
        found = _describe(entries, sorted(by_scene), others, platform, years)
        raise InputError(f"No usable {platform.title()} granule in {', '.join(folders)}: {found}")
    return entries, set(by_scene)


def choose_files(candidates: Iterable[Candidate]) -> Entry:
    """One scene's files: the newest collection that is complete, and its newest production."""
    candidates = sorted(candidates, key=lambda candidate: candidate[1])
    sets: dict[tuple[bool, bool, str], dict[str, list[Candidate]]] = defaultdict(dict)
    for name, path in candidates:
        roles = sets[not name.netcdf, not name.a_train, name.collection]
        roles.setdefault(name.role, []).append((name, path))
    triples = {key: _best_of_each(roles) for key, roles in sets.items()}
    chosen = triples[
        max(sets, key=lambda key: (not _lacking(triples[key]), RADIANCE in sets[key], key))
    ]
    first = next(iter(chosen.values()))[0]
    files = {role: path for role, (_, path) in chosen.items()}
    entry: Entry = {
        "scene": first.scene,
        "platform": first.platform,
        "collection": first.collection,
        "files": files,
        "signatures": {role: signature(path) for role, path in files.items()},
    }
    passed_over = [path for _, path in candidates if path not in files.values()]
    notes = [f"Passed over: {', '.join(passed_over)}."] if passed_over else []
    unreachable = [files[role] for role, found in entry["signatures"].items() if found is None]
    if lacking := _lacking(chosen):
        products = " or ".join(_product(role, first) for role in lacking)
        same = " of the same collection" if len(sets) > 1 else ""
        entry["status"] = "incomplete"
        notes.insert(0, f"There is no {products} file{same}.")
    elif unreachable:
        entry["status"] = "unreadable"
        notes.insert(0, f"{unreachable[0]} is a broken link, or may not be read.")
    return entry | {"reason": " ".join(notes)}


def _best_of_each(roles: dict[str, list[Candidate]]) -> dict[str, Candidate]:
    """A subset goes with subsets. Of two copies, a failed download is the smaller."""
    chosen: dict[str, Candidate] = {}

    def merit(candidate: Candidate) -> tuple[Any, ...]:
        (name, path), radiance = candidate, chosen.get(RADIANCE, candidate)[0]
        found = signature(path)
        return found is not None, name.whole == radiance.whole, name.rank, found and found[0]

    for role in (role for role in ROLES if role in roles):
        chosen[role] = max(roles[role], key=merit) if roles[role][1:] else roles[role][0]
    return chosen


def _lacking(chosen: dict[str, Candidate]) -> list[str]:
    a_train = any(name.a_train for name, _ in chosen.values())
    return [role for role in ROLES if role not in chosen and not (a_train and role == GEOLOCATION)]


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
            f"all {len(entries)} are incomplete or out of reach, such as {entries[0]['scene']}: "
            f"{entries[0]['reason']} Add the folders that hold all of {products} to `granules`."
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
