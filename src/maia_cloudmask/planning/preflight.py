"""What is plain from the files' names alone, and would otherwise stop a run halfway."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

from maia_cloudmask.core.seasons import describe_bin, in_runs, scene_year
from maia_cloudmask.errors import InputError, suggest
from maia_cloudmask.planning.area_plan import AreaPlan

_CROSSING_HOURS = {"terra": 10.5, "aqua": 13.5}  # local solar time at the equator, by day
_DRIFTING_SINCE, _POLAR = 2022, 60


def kernel_years(area: AreaPlan, doy_bin: str) -> int:
    """The most years that any tile under the area has, of those that may be used."""
    tiles = area.inputs.lists[f"kernels/{doy_bin}"].entries
    held_out = area.settings.holdout.years
    usable = Counter(t.scene[8:] for t in tiles if scene_year(t.scene) not in held_out)
    return max(usable.values(), default=0)


def kernel_sentence(area: AreaPlan) -> str:
    years = {int(name): kernel_years(area, name) for name in area.bins}
    thin = [index for index, count in years.items() if count < area.settings.surface.min_years]
    gaps = f"too few in DOY bins {in_runs(thin)}" if thin else "no DOY bin has too few"
    return f"Kernels: up to {max(years.values())} years of {', '.join(area.tiles)}; {gaps}."


def check_kernels(area: AreaPlan, doy_bins: Sequence[str]) -> None:
    """Refuse if none of these DOY bins can get a surface map, though it has daylight."""
    listed = area.inputs.lists.get(f"kernels/{doy_bins[0]}") if doy_bins else None
    if area.source != "klid" or not listed or listed.disposable or area.area.water_file:
        return
    least, longitude = area.settings.surface.min_years, area.extent.centre[1]
    most = max(kernel_years(area, name) for name in doy_bins)
    lists = (area.inputs.lists.get(f"scenes/{name}") for name in doy_bins)
    scenes = [entry.scene for each in lists if each for entry in each.entries]
    if most >= least or not any(7 < _solar_hour(scene, longitude) < 17 for scene in scenes):
        return
    cause = (
        f"it has {most} years of kernels, and `surface.min_years` is {least}. Add tiles to "
        f"`kernels`, widen `years`, or lower `surface.min_years`."
        if most
        else f"there are no usable kernels for it. Add MCD19A3 or MCD19A3D tiles "
        f"{', '.join(area.tiles)} of those days to `kernels`, check the area's position, or set "
        f"`surface: {{source: composite}}`."
    )
    if area.settings.holdout.years:
        cause += " The kernels of `holdout.years` are not used."
    where = f"{area.area.name}, {describe_bin(int(doy_bins[0]))}"
    raise InputError(f"No surface map for {where}: {cause}")


def check_names(setting: str, names: Sequence[str], scenes: Collection[str], noun: str) -> None:
    """A mistyped name would leave the scene that was meant in training."""
    for name in names:
        if name in scenes:
            continue
        nearest = sorted(scenes, key=lambda scene: abs(float(scene) - float(name)))[:5]
        raise InputError(f"{setting}: no {noun} is named {name}. {suggest(name, nearest)}")


def check_position(area: AreaPlan) -> list[str]:
    """A sun-synchronous satellite passes a longitude at known hours, which granules' names hold.

    Near a pole it passes at most hours, so there the names can give only a warning.
    """
    if area.area.centre is None or area.settings.scenes or not area.inputs.new:
        return []
    (latitude, longitude), platform = area.area.centre, area.settings.platform
    scenes, width = area.inputs.scenes, area.extent.size_km[0]
    if abs(longitude) > _POLAR or not all(
        _may_see(scene, platform, longitude, latitude, width) for scene in scenes
    ):
        return []
    name, swapped = area.area.name, f"[{longitude:g}, {latitude:g}]"
    if not any(_may_see(scene, platform, latitude, longitude, width) for scene in scenes):
        raise InputError(
            f"At the times of these granules, {platform.title()} cannot see {name}'s centre, but "
            f"it can see {swapped}. Give the latitude first."
        )
    if abs(latitude) <= _POLAR:
        return []
    doubt = f"{name} lies at latitude {latitude:g}, yet all its granules' times fit {swapped}."
    return [f"{doubt} The latitude comes first."]


def _solar_hour(scene: str, longitude: float) -> float:
    return (int(scene[8:10]) + (int(scene[10:12]) + 2.5) / 60 + longitude / 15) % 24


def _may_see(scene: str, platform: str, latitude: float, longitude: float, width: float) -> bool:
    """Half the swath and the orbit's slant bound the hours from the crossing."""
    phi = math.radians(min(abs(latitude) + 5, 81))
    degrees = (1200 + width / 2) / (111 * math.cos(phi)) + math.degrees(
        math.asin(min(0.144 * math.tan(phi), 1))
    )
    hours = degrees / 15 + 0.3
    if scene_year(scene) >= _DRIFTING_SINCE:
        hours += 3
    return abs((_solar_hour(scene, longitude) - _CROSSING_HOURS[platform] + 6) % 12 - 6) < hours
