"""The plan of the run, and the functions that the rules call."""

import re
from contextlib import contextmanager
from math import inf
from pathlib import Path

from snakemake.exceptions import WorkflowError

from maia_cloudmask.errors import InputError
from maia_cloudmask.planning import guards, summary
from maia_cloudmask.planning.configuration import load_settings
from maia_cloudmask.planning.plan import Plan, job
from maia_cloudmask.science.methods import (
    LEARNED_METHODS,
    NIGHT_METHODS,
    OTHER_METHODS,
    THERMAL_METHODS,
)
from maia_cloudmask.science.recipes import RECIPES
from maia_cloudmask.science.seasons import batch_of


@contextmanager
def plain_errors():
    try:
        yield
    except InputError as error:
        raise WorkflowError(str(error)) from None


def forced():
    return bool(workflow.dag_settings and workflow.dag_settings.forceall)


with plain_errors():
    settings = load_settings(config, Path(workflow.basedir, "config"))
    plan = Plan(settings, scan=workflow.is_main_process)
    if workflow.is_main_process:
        guards.check_results(plan, forced())
for warning in plan.warnings:
    logger.warning(f"Warning: {warning}")

ENVIRONMENT = "../../envs/environment.yaml"
ADAPTER = "../scripts/stage.py"
HOLDOUT = settings.holdout.model_dump()
SAMPLE_MEGABYTES = settings.learning.max_samples / 1500
ALL_RECIPES = {name: settings.recipe(name) for name in [*RECIPES, *settings.recipes]}


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    area=one_of(plan.areas),
    batch=r"\d{4}_\d\d",
    doy_bin=r"\d\d",
    classes=r"\d+",
    scene=r"\d{7}\.\d{4}",
    recipe=one_of(ALL_RECIPES),
    method=one_of([*ALL_RECIPES, *OTHER_METHODS]),


def at(path):
    """The pattern of a file in an area's folder."""
    return f"{settings.results}/{{area}}/{path}"


def area(wildcards):
    return plan.areas[wildcards.area]


def file(wildcards, path):
    return f"{area(wildcards).folder}/{path}"


def in_each_area(path, only=lambda area: True):
    return [f"{area.folder}/{path}" for area in plan.areas.values() if only(area)]


def for_each_bin(path):
    """An input function: `path` for every DOY bin of the area that has granules."""
    return lambda w: [file(w, path.format(**{**w, "doy_bin": b})) for b in area(w).bins]


def batch_files(wildcards, kind, batches):
    return [file(wildcards, f"cache/{kind}/{batch}.h5") for batch in batches]


def batches(wildcards):
    """The batches that a job covers, going by its wildcards."""
    if "scene" in wildcards.keys():
        return [batch_of(wildcards.scene)]
    if "batch" in wildcards.keys():
        return [wildcards.batch]
    return area(wildcards).batches(wildcards.get("doy_bin", ""))


def megabytes(base, per_megapixel=0, at_most=inf):
    """Measured needs (docs/performance.md) with headroom, raised at each retry."""
    return lambda w, attempt: int(
        attempt * min(base + per_megapixel * area(w).megapixels(batches(w)), at_most)
    )


def scene_megabytes(base, per_megapixel):
    """The same, for jobs that hold one scene at a time."""
    return lambda w, attempt: int(attempt * (base + per_megapixel * area(w).scene_megapixels))


def minutes(base, per_megapixel=0):
    return lambda w, attempt: int(attempt * (base + per_megapixel * area(w).megapixels(batches(w))))


def listing(wildcards):
    inventory = area(wildcards).inventory
    if wildcards.batch not in inventory.batches:
        raise WorkflowError(f"No granule falls in year and DOY bin {wildcards.batch}.")
    return area(wildcards).listing(inventory.batches[wildcards.batch])


def simulated_granules(wildcards):
    folders = [file(wildcards, f"simulated/granules/{batch}") for batch in batches(wildcards)]
    return folders if plan.simulated else []


def simulated_kernels(wildcards):
    return [file(wildcards, f"simulated/kernels/{wildcards.doy_bin}")] * plan.simulated_kernels


def for_each_kernel_bin(folder):
    """Bins with kernels but no granules get a map too, so that a new granule rebuilds none."""
    return lambda w: [file(w, f"{folder}/{b}.h5") for b in area(w).inventory.kernels]


def klid_inputs(wildcards):
    inputs = {"kernels": file(wildcards, f"cache/kernels/{wildcards.doy_bin}.h5")}
    if not area(wildcards).area.water_file:
        inputs["water"] = file(wildcards, "cache/water.h5")
    return inputs


def klid_settings(wildcards):
    return {
        "doy_bin": int(wildcards.doy_bin),
        "area": area(wildcards).definition,
        "klid": area(wildcards).klid_settings(),
        "water_file": area(wildcards).own_file("water_file"),
    }


def areas_with(source):
    return one_of(name for name, area in plan.areas.items() if area.source == source)


def later_ingests(wildcards):
    kinds = ["thermal"] * plan.needs_thermal + ["night"] * plan.needs_night
    return [path for kind in kinds for path in batch_files(wildcards, kind, batches(wildcards))]


def doy_bin_of(wildcards):
    return wildcards.get("doy_bin") or batch_of(wildcards.scene)[-2:]


def scene_inputs(wildcards):
    """All that a job needs to see its scenes as its method does."""
    method = wildcards.get("method")
    kinds = ["scenes"] + ["thermal"] * (method in THERMAL_METHODS)
    kinds += ["night"] * (method in NIGHT_METHODS)
    inputs = {kind: batch_files(wildcards, kind, batches(wildcards)) for kind in kinds}
    if area(wildcards).source != "flags":
        inputs["surface"] = file(wildcards, f"cache/surface/{doy_bin_of(wildcards)}.h5")
    return inputs


def mask_inputs(wildcards):
    inputs, method = scene_inputs(wildcards), wildcards.method
    if method in ALL_RECIPES:
        inputs["trained"] = file(wildcards, f"cache/thresholds/{method}/{doy_bin_of(wildcards)}.h5")
    if method in LEARNED_METHODS:
        inputs["trained"] = file(wildcards, f"models/{method}.h5")
    return inputs


def counts_of_bin(wildcards):
    """A product written with its whole bin has no settings on record. These go stale with it."""
    return file(wildcards, f"cache/counts/{wildcards.method}/{doy_bin_of(wildcards)}.h5")


def mask_settings(wildcards):
    return {
        "method": wildcards.method,
        "settings": plan.method_settings(wildcards.method),
        "typing": area(wildcards).scene_settings(),
    }


def recipe_settings(wildcards):
    return {
        "recipe": ALL_RECIPES[wildcards.recipe].as_dict(),
        "min_samples": settings.thresholds.min_samples,
        "holdout": HOLDOUT,
    }


def pooled_tables(wildcards):
    if any(test.pool_doy for test in ALL_RECIPES[wildcards.recipe].tests.values()):
        return {"pooled": file(wildcards, f"cache/thresholds/{wildcards.recipe}/pooled.h5")}
    return {}


def all_counts(wildcards):
    patterns = [f"cache/counts/{method}/{{doy_bin}}.h5" for method in settings.methods]
    return [path for pattern in patterns for path in for_each_bin(pattern)(wildcards)]


def verification_tables():
    tables = {"confusion": "verification/confusion.csv"}
    if plan.needs_night:
        tables["night"] = "verification/confusion_night.csv"
    if "mod35-tests" in settings.methods:
        tables["bits"] = "verification/mod35_tests.csv"
    return tables


def trained_files():
    tables = [f"thresholds/{name}.h5" for name in plan.recipes]
    return tables + [f"models/{name}.h5" for name in plan.models]


def report_inputs(wildcards):
    tables = ["granules.csv", *(f"verification/importance_{name}.csv" for name in plan.models)]
    inputs = {
        "counts": all_counts(wildcards),
        "trained": [file(wildcards, name) for name in trained_files()],
        "tables": [file(wildcards, name) for name in [*tables, *verification_tables().values()]],
    }
    for kind in ["scenes"] + ["thermal"] * plan.needs_thermal:
        inputs[kind] = batch_files(wildcards, kind, batches(wildcards))
    if area(wildcards).source != "flags":
        inputs["surface"] = file(wildcards, "surface.h5")
    return inputs


def trial_settings(wildcards):
    classes, usual = int(wildcards.classes), klid_settings(wildcards)
    return usual | {
        "klid": usual["klid"] | {"clusters": classes},
        "typing": area(wildcards).scene_settings() | {"land_classes": classes},
        "min_samples": settings.thresholds.min_samples,
        "mask": plan.method_settings("published"),
        "holdout": HOLDOUT,
    }


def trial_counts(wildcards):
    patterns = [f"cache/classes/{count}/{{doy_bin}}.h5" for count in settings.class_counts]
    return [path for pattern in patterns for path in for_each_bin(pattern)(wildcards)]


def class_targets(wildcards):
    if targets := in_each_area("classes.png", lambda area: area.source == "klid"):
        return targets
    raise WorkflowError("The target `classes` needs a gridded area and `surface: {source: klid}`.")


def ingest_targets():
    gridded = in_each_area("cache/water.h5", lambda area: not area.area.native)
    return in_each_area("granules.csv") + gridded


def surface_targets():
    tables = in_each_area("kernels.csv", lambda area: area.source == "klid")
    return tables + in_each_area("surface.h5", lambda area: area.source != "flags")


def pixel_targets():
    return in_each_area("granules.csv") + in_each_area("pixels/_partitions.json")


def threshold_targets():
    trained = [path for name in trained_files() for path in in_each_area(name)]
    return pixel_targets() + surface_targets() + trained


def verify_targets():
    return pixel_targets() + in_each_area("verification/confusion.csv")


def product_targets():
    methods = [] if settings.products == "none" else settings.methods
    return [path for area in plan.areas.values() for m in methods for path in area.products(m)]


def start_run():
    with plain_errors():
        guards.begin_run(plan, forced())


def print_summary():
    counts = [summary.granule_count(area.folder) for area in plan.areas.values()]
    print(*plan.warnings, *counts, sep="\n")
