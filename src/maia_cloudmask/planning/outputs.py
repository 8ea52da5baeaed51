"""Which of an area's files the settings call for, and what to do about the others."""

import shutil
from collections.abc import Collection, Iterator
from pathlib import Path

from maia_cloudmask.planning.plan import AreaPlan, Plan

OUTDATED = "outdated"
# What depends on the choice of methods or of surface classes.
_OPTIONAL = (
    *("thresholds/*.h5", "models/*.h5", "products/*", "verification/importance_*.csv"),
    *("surface.h5", "kernels.csv", "classes.csv", "classes.png"),
)


def existing_files(plan: Plan, area: AreaPlan) -> list[Path]:
    return [path for name in _expected(plan, area) if (path := area.folder / name).is_file()]


def retire_outdated(
    plan: Plan, area: AreaPlan, targets: Collection[str], changed: bool
) -> list[str]:
    """Move aside what this run neither makes nor keeps current. Returns the names."""
    current = {*_expected(plan, area), *(f"products/{name}" for name in plan.settings.methods)}
    if "classes" in targets or not changed:
        current |= {"classes.csv", "classes.png"}
    asked = [Path(target).absolute() for target in targets]
    retired = [
        name
        for pattern in _OPTIONAL
        for path in sorted(area.folder.glob(pattern))
        if (name := str(path.relative_to(area.folder))) not in current
        and not any(target.is_relative_to(path.absolute()) for target in asked)
    ]
    for name in retired:
        if name.startswith("products/"):
            shutil.rmtree(area.folder / "cache" / name, ignore_errors=True)  # their index
        for each in (name, f"{name}.json", f"{name}.aux.xml"):
            _move(area.folder / each, area.folder / OUTDATED / each)
    return retired


def _move(source: Path, destination: Path) -> None:
    for path in source.iterdir() if source.is_dir() else ():
        _move(path, destination / path.name)
    if source.is_dir():
        source.rmdir()
    elif source.exists():
        destination.parent.mkdir(parents=True, exist_ok=True)
        source.replace(destination)


def _expected(plan: Plan, area: AreaPlan) -> Iterator[str]:
    yield from ("granules.csv", "pixels/_partitions.json", "report.html")
    yield from (*plan.trained_files, *plan.tables)
    carried = any((r := plan.settings.method(name).recipe) and r.carries for name in plan.recipes)
    for doy_bin in area.bins:
        yield from (f"cache/ingest/{kind}/{doy_bin}.json" for kind in plan.ingest_kinds)
        yield f"pixels/doy_bin={doy_bin}/pixels.parquet"
        for method in plan.settings.methods:
            yield f"cache/counts/{method}/{doy_bin}.h5"
            yield f"cache/products/{method}/{doy_bin}.json"
        for recipe in plan.recipes:
            yield from (f"cache/{kind}/{recipe}/{doy_bin}.h5" for kind in ("thresholds", "lent"))
        if carried:
            yield from (f"cache/carried/{kind}/{doy_bin}.h5" for kind in ("pixels", "views"))
        yield from (f"cache/samples/{method}/{doy_bin}.h5" for method in plan.models)
    if area.source != "flags":
        yield "surface.h5"
        yield from (f"cache/surface/{doy_bin}.h5" for doy_bin in area.index.kernels)
    if area.source == "composite":
        yield from (f"cache/views/{doy_bin}.h5" for doy_bin in area.bins)
    if area.source == "klid":
        yield from ("kernels.csv", "cache/water.h5")
        yield from (f"cache/ingest/kernels/{doy_bin}.json" for doy_bin in area.index.kernels)
