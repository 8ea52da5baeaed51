"""Protecting an area's results from a second run, from the demo, and from going stale unseen."""

import fcntl
import json
import math
import shutil
import uuid
from collections.abc import Collection
from pathlib import Path
from typing import IO, Any

from maia_cloudmask.archive.area_records import grid_key, has_scenes
from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.archive.records import INGEST_VERSION
from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.containers.digests import digest
from maia_cloudmask.containers.wholeness import is_whole
from maia_cloudmask.core.typed.sections import plain
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods import METHODS
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.planning.fingerprint import code_digest
from maia_cloudmask.planning.outputs import (
    OUTDATED,
    damaged_extras,
    existing_files,
    retire_outdated,
)
from maia_cloudmask.planning.plan import Plan

# Lives and dies with Snakemake's own record of which settings made which file.
_RECORD_ID = Path(".snakemake/maia-cloudmask/record-id")
_LAST_RUN = "last-run.json"
_STAGES = ("composite", "surface", "pixels", "thresholds", "tuning", "models", "masks")
_PLACES = ("granules", "scenes", "kernels")
_held_locks: list[IO[str]] = []


def check_results(plan: Plan) -> None:
    for area in plan.areas.values():
        if plan.simulated and has_scenes(area.folder):
            raise InputError(
                f"{area.folder} was made from your granules, and with `granules` empty a "
                f"simulation would replace it. Pass your --configfile, set `removed_granules: "
                f"keep` to use the ingested scenes, or set another `results`."
            )


def unsound_files(plan: Plan) -> list[str]:
    """The files to make anew although Snakemake would keep them: the damaged, and the stale."""
    damaged, stale = [], []
    for area in plan.areas.values():
        files, since = existing_files(plan, area), _trusted_since(area)
        damaged += [str(path) for path in files if not is_whole(path)]
        damaged += map(str, damaged_extras(area))
        stale += [str(path) for path in files if path.stat().st_mtime < since]
        stale += [str(area.folder / f"cache/ingest/{name}.json") for name in area.inputs.unread]
        stale += [str(path) for path in files if _has_lost_a_segment(path)]
    if damaged:
        plan.warnings.append(f"Damaged files are made anew: {len(damaged)}, such as {damaged[0]}.")
    return damaged + stale


def water_source(area: AreaPlan) -> str:
    """A digest of all that the water map depends on."""
    return digest([area.index.water_scenes, area.index.water, plain(area.region), INGEST_VERSION])


def areas_with_current_water(plan: Plan, unsound: Collection[str]) -> list[str]:
    def current(area: AreaPlan) -> bool:
        path = area.folder / "cache" / "water.h5"
        if not path.exists() or str(path) in unsound or not is_whole(path):
            return False
        import h5py  # a first run has no file to check

        with h5py.File(path, "r", locking=False) as file:
            return bool(file.attrs.get("made_from") == water_source(area))

    return [name for name, area in plan.areas.items() if not area.area.native and current(area)]


def begin_run(plan: Plan, targets: Collection[str]) -> None:
    """Lock each area, and save the lists of files that its jobs will read."""
    if not _RECORD_ID.exists():
        write_text(_RECORD_ID, uuid.uuid4().hex)
    for area in plan.areas.values():
        lock(area)
        area.ingested.adopt_old_files()
        shutil.rmtree(area.folder / "cache" / "scratch", ignore_errors=True)
        area.inputs.save(area.plan_folder)
        last, since = _last_run(area), _trusted_since(area)
        changed = bool(last) and _run(area) not in last["runs"]
        if retired := retire_outdated(plan, area, targets, changed):
            plan.warnings.append(
                f"These settings no longer make {', '.join(retired)}. "
                f"They have been moved to {area.folder / OUTDATED}."
            )
        if since == math.inf:
            # By the disk's clock, which on a cluster is not this machine's.
            _save(area, [_run(area)], (area.plan_folder / "lock").stat().st_mtime)
        elif not last or last["record"] == _record(area):
            earlier = last["runs"] if last else []
            _save(area, sorted({*earlier, _run(area)}), since)


def end_whole_run(plan: Plan) -> None:
    """Only a run that made everything leaves nothing of earlier settings behind."""
    for area in plan.areas.values():
        if _last_run(area)["record"] == _record(area):
            _save(area, [_run(area)], 0)


def _has_lost_a_segment(path: Path) -> bool:
    if path.parent.parent.name != "ingest" or not is_whole(path):
        return False
    manifest = Manifest(path)
    segments = {manifest.segment(record) for record in manifest.records if record.segment}
    return not all(segment.exists() and is_whole(segment) for segment in segments)


def _trusted_since(area: AreaPlan) -> float:
    """Without Snakemake's record of what made them, files are good only if no setting changed."""
    last = _last_run(area)
    if not last or (last["record"] != _record(area) and last["runs"] != [_run(area)]):
        return math.inf
    return float(last.get("trusted_since", 0))


def _save(area: AreaPlan, runs: list[str], trusted_since: float) -> None:
    state = {"record": _record(area), "runs": runs, "trusted_since": trusted_since}
    write_text(area.plan_folder / _LAST_RUN, json.dumps(state))


def lock(area: AreaPlan) -> None:
    """Unlike Snakemake's own lock, this one ends with the process, so a killed run just resumes."""
    area.plan_folder.mkdir(parents=True, exist_ok=True)
    file = (area.plan_folder / "lock").open("w")
    _held_locks.append(file)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"Another run is writing to {area.folder}. Wait for it.") from None
    except OSError:
        pass  # some cluster file systems have no locks


def _run(area: AreaPlan) -> str:
    settings = area.settings.model_dump(exclude={"areas", "results", "products", *_PLACES})
    code = [code_digest(f"maia_cloudmask.stages.{stage}") for stage in _STAGES]
    code += [code_digest(method.masker.__module__) for method in METHODS.values()]
    own_files = [plain(area.own_file(key)) for key in ("surface_file", "water_file")]
    files = [area.index.unnamed, area.index.granules, area.index.kernels]
    return digest([settings, grid_key(area.region), own_files, files, code])


def _last_run(area: AreaPlan) -> Any:
    path = area.plan_folder / _LAST_RUN
    return json.loads(path.read_text(encoding="utf-8")) if is_whole(path) else None


def _record(area: AreaPlan) -> str:
    """Snakemake records files by their path as typed, so a moved folder has no record either."""
    return f"{_RECORD_ID.read_text(encoding='utf-8')} {area.folder}" if _RECORD_ID.exists() else ""
