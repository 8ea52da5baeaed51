"""Which of a scene's files may belong together, judged by name. Their content has the last word."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from pathlib import PurePath
from typing import Any, NamedTuple, TypeVar

from maia_cloudmask.sensors.modis.names import (
    CLOUD_MASK,
    GEOLOCATION,
    RADIANCE,
    GranuleName,
    parse_granule_name,
)

Triple = dict[str, str]  # paths by role
Named = tuple[GranuleName, str]
Result = TypeVar("Result")


class Outcome(NamedTuple):
    """What reading a triple came to. `final` if no other files could give more `pixels`."""

    status: str
    reason: str = ""
    pixels: int = 0
    final: bool = False


_WORST_FIRST = ("outside", "unreadable", "night", "used")


def triples(sizes: Mapping[str, int]) -> list[Triple]:
    """From one scene's paths and their sizes, every way to fill the roles, likeliest first.

    A role for which there is no file is left out. Triples wholly of HDF4 come first.
    """
    named = [(name, path) for path in sizes if (name := parse_granule_name(PurePath(path).name))]

    def companions(radiance: GranuleName, role: str) -> list[str | None]:
        fitting = [each for each in named if each[0].role == role and _may_pair(radiance, each[0])]
        fitting.sort(key=lambda each: (*_kinship(radiance, each[0]), *merit(each)), reverse=True)
        return [path for _, path in fitting] or [None]

    def merit(each: Named) -> tuple[Any, ...]:
        """Of two copies, a failed download is the smaller."""
        name, path = each
        return not name.netcdf, not name.a_train, name.collection, name.rank, sizes[path], path

    radiances = sorted(
        (each for each in named if each[0].role == RADIANCE), key=merit, reverse=True
    )
    found = [
        {
            role: path
            for role, path in zip((RADIANCE, GEOLOCATION, CLOUD_MASK), paths, strict=True)
            if path
        }
        for name, radiance in radiances
        for paths in product(
            [radiance], companions(name, GEOLOCATION), companions(name, CLOUD_MASK)
        )
    ]
    return sorted(found, key=_has_netcdf)


def lacking(triple: Triple) -> list[str]:
    """An A-Train subset carries its own geolocation."""
    name = parse_granule_name(PurePath(triple[RADIANCE]).name)
    needed = [CLOUD_MASK] if name and name.a_train else [GEOLOCATION, CLOUD_MASK]
    return [role for role in needed if role not in triple]


def best_triple(
    candidates: list[Triple], read: Callable[[Triple], tuple[Outcome, Result]]
) -> tuple[Triple, Outcome, Result]:
    """The sound triple that covers most, and of equals the first. Faults on the way are told.

    netCDF is tried only if no HDF4 triple shows the area, so that adding it changes no result.
    """
    tried = list(_tried(candidates, read))
    triple, best, result = max(
        tried, key=lambda each: (_WORST_FIRST.index(each[1].status), each[1].pixels)
    )
    faults = [outcome.reason for _, outcome, _ in tried if outcome.status == "unreadable"]
    reason = " ".join(dict.fromkeys([best.reason, *faults])).strip()
    return triple, best._replace(reason=reason), result


def _tried(
    candidates: list[Triple], read: Callable[[Triple], tuple[Outcome, Result]]
) -> Iterator[tuple[Triple, Outcome, Result]]:
    settled = set()
    shown_by_hdf4 = False
    for triple in candidates:
        if shown_by_hdf4 and _has_netcdf(triple):
            continue
        if triple[RADIANCE] not in settled:
            outcome, result = read(triple)
            yield triple, outcome, result
            if outcome.final:
                return
            shown_by_hdf4 |= outcome.status in ("used", "night") and not _has_netcdf(triple)
            if outcome.status != "unreadable" or outcome.reason.startswith(triple[RADIANCE]):
                settled.add(triple[RADIANCE])


def _has_netcdf(triple: Triple) -> bool:
    names = (parse_granule_name(PurePath(path).name) for path in triple.values())
    return any(name and name.netcdf for name in names)


def _may_pair(radiance: GranuleName, other: GranuleName) -> bool:
    """Receiving stations and SeaDAS name no collection. Collection 7 came without a MOD35."""
    collections = {radiance.collection, other.collection} - {""}
    older_mask = (radiance.collection, other.collection, other.role) == ("007", "061", CLOUD_MASK)
    return radiance.a_train == other.a_train and (len(collections) < 2 or older_mask)


def _kinship(radiance: GranuleName, other: GranuleName) -> tuple[bool, ...]:
    """The files of one order do not always share its tag, so this only ranks them."""
    return (
        other.collection == radiance.collection,
        other.order == radiance.order,
        other.whole == radiance.whole,
    )
