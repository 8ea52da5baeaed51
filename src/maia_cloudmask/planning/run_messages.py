"""What a run tells its user: before any job, and at the end."""

import math
from collections.abc import Sequence
from contextlib import chdir
from functools import cached_property
from pathlib import Path

from maia_cloudmask.core.seasons import in_runs, scene_year
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.planning import summary
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.planning.estimate import GRANULE_GB, estimate
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.preflight import kernel_sentence
from maia_cloudmask.sensors.scene_file.header import PLATFORM

TARGETS = ("all", "ingest", "surface", "pixels", "thresholds", "verify", "report", "classes")
_AREAS_IN_FULL, _AREAS_IN_BRIEF = 2, 12
_NAMED = 3


class RunMessages:
    def __init__(self, plan: Plan) -> None:
        self._plan, self.warnings, self.folder = plan, plan.warnings, Path.cwd()

    @cached_property
    def preflight(self) -> list[str]:
        areas = list(self._plan.areas.values())
        told = [self._of(area) for area in areas[:_AREAS_IN_BRIEF]]
        if len(areas) <= _AREAS_IN_FULL:
            return ["\n  ".join(sentences) for sentences in told]
        lines = [" ".join(sentences) for sentences in told]
        if len(areas) > len(told):
            lines.append(f"And {len(areas) - len(told)} more areas.")
        return lines

    def ending(self) -> list[str]:
        with chdir(self.folder):
            folders = [area.folder for area in self._plan.areas.values()]
            return [
                line
                for folder in folders
                for line in summary.ending(folder, in_full=len(folders) <= _AREAS_IN_FULL)
            ]

    def _of(self, area: AreaPlan) -> list[str]:
        plan, settings, inputs = self._plan, area.settings, area.inputs
        years = {scene_year(scene) for scene in inputs.scenes}
        # Kept scene files need no `scenes`.
        entries = [entry for each in inputs.lists.values() for entry in each.entries]
        files = any(entry.platform == PLATFORM for entry in entries)
        if any(entry.stacks for entry in entries):
            noun = "scene"
        elif files:
            noun = "scene file"
        else:
            noun = "simulated granule" if plan.simulated else "granule"
        found = (
            f"{area.area.name}: {_counted(len(inputs.scenes), noun)} of {in_runs(years)}, in "
            f"{_counted(len(area.bins), 'DOY bin')} ({in_runs(map(int, area.bins))})."
        )
        if inputs.lacking:
            found += f" {inputs.lacking:,} lack a file."
        if area.index.excluded:
            found += f" Excluded: {len(area.index.excluded):,} more."
        chosen = f"Held out: {_held_out(settings.holdout)}."
        if not files or "years" in settings.model_fields_set:
            chosen = f"Years used: {settings.years[0]} to {settings.years[1]}. {chosen}"
        sentences = [found, chosen]
        if area.source == "klid" and not plan.simulated_kernels:
            sentences.append(kernel_sentence(area))
        sentences.append(self._expected(area))
        if inputs.kept:
            sentences.append(_kept(inputs.kept))
        return sentences

    def _expected(self, area: AreaPlan) -> str:
        cost, new = estimate(self._plan, area), area.inputs.new
        fetched = sum(n for name, n in area.index.to_fetch.items() if name.startswith("scenes"))
        time = (
            f"{cost.seconds / 3600:.1f} core-hours"
            if cost.seconds > 3600
            else _counted(math.ceil(cost.seconds / 60), "core-minute")
        )
        transfer = f", {fetched:,} by transfer (about {_size(fetched * GRANULE_GB)})"
        most = "at most" if cost.upper_bound else "about"
        return (
            f"To ingest: {new:,}{transfer if fetched else ''}. "
            f"A whole run takes {most} {_size(cost.gigabytes)} of disk and {time}."
        )


def _kept(scenes: Sequence[str]) -> str:
    more = f" and {len(scenes) - _NAMED:,} more" if len(scenes) > _NAMED else ""
    return (
        f"Kept in use, though the files are gone or changed: {', '.join(scenes[:_NAMED])}{more}. "
        f"To leave a scene out, list it in `exclude`."
    )


def _held_out(holdout: Holdout) -> str:
    years = [str(year) for year in sorted(set(holdout.years))]
    parts = []
    if len(years) > 1:
        parts.append(f"{', '.join(years[:-1])} and {years[-1]}")
    elif years:
        parts.append(years[0])
    if holdout.scenes:
        parts.append(_counted(len(holdout.scenes), "scene"))
    if holdout.row_blocks:
        parts.append(f"every second block of {holdout.row_blocks} rows")
    return "; ".join(parts) or "nothing, so all scores are of training pixels"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _size(gigabytes: float) -> str:
    if gigabytes >= 1000:
        return f"{gigabytes / 1000:.1f} TB"
    return f"{gigabytes:.0f} GB" if gigabytes >= 2 else f"{max(1000 * gigabytes, 1):.0f} MB"
