"""Which of an area's files the settings call for, and what to do about the others."""

import shutil
from collections.abc import Collection, Iterator
from pathlib import Path

from maia_cloudmask.containers.wholeness import is_whole
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.planning.plan import Plan

OUTDATED = "outdated"
_CONFIG_LINES = 5
# What depends on the choice of methods or of surface classes.
_OPTIONAL = (
    *("thresholds/*.h5", "models/*.h5", "products/*", "verification/importance_*.csv"),
    *("surface.h5", "kernels.csv", "classes.csv", "classes.png", "pixels"),
)


def existing_files(plan: Plan, area: AreaPlan) -> list[Path]:
    return [path for name in _expected(plan, area) if (path := area.folder / name).is_file()]


def damaged_extras(area: AreaPlan) -> Iterator[Path]:
    """The outputs to make anew for damage that `existing_files` would not show."""
    config, page = area.folder / "config.csv", area.folder / "report.html"
    if config.is_file() and config.read_bytes().count(b"\n") < _CONFIG_LINES:
        yield config
    tables = (path.with_suffix("") for path in area.folder.glob("report_data/*.csv.json"))
    if page.is_file() and not all(path.is_file() and is_whole(path) for path in tables):
        yield page
    if area.settings.products == "none":
        return
    for method in area.settings.methods:
        wanted = map(Path, area.products(method))
        yield from (path for path in wanted if path.suffix == ".nc" and path.is_file())


def retire_outdated(
    plan: Plan, area: AreaPlan, targets: Collection[str], changed: bool
) -> list[str]:
    """Move aside what this run neither makes nor keeps current. Returns the names."""
    current = {*_expected(plan, area), *(f"products/{name}" for name in plan.settings.methods)}
    if "classes" in targets or not changed:
        current |= {"classes.csv", "classes.png"}
    if not area.masks_only or "pixels" in targets or not changed:
        current.add("pixels")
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
    if source.is_dir():
        for path in source.iterdir():
            _move(path, destination / path.name)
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
    if not area.area.native:
        yield "cache/water.h5"
    if area.source != "flags":
        yield "surface.h5"
        yield from (f"cache/surface/{doy_bin}.h5" for doy_bin in area.index.kernels)
    if area.source == "composite":
        yield from (f"cache/views/{doy_bin}.h5" for doy_bin in area.bins)
    if area.source == "klid":
        yield "kernels.csv"
        yield from (f"cache/ingest/kernels/{doy_bin}.json" for doy_bin in area.index.kernels)
