"""The plan of the run, and where its files lie."""

import re
import sys
from contextlib import contextmanager
from itertools import product
from pathlib import Path

from snakemake.exceptions import WorkflowError

from maia_cloudmask.core.seasons import batch_of, bins_around
from maia_cloudmask.core.typed.sections import plain
from maia_cloudmask.core.terminal import printable
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods import METHODS
from maia_cloudmask.planning import guards
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.planning.fingerprint import code_digest
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.preflight import check_kernels
from maia_cloudmask.planning.run_messages import RunMessages
from maia_cloudmask.archive.records import INGEST_VERSION


@contextmanager
def plain_errors():
    try:
        yield
    except InputError as error:
        sys.exit(printable(f"Error: {error}"))  # Snakemake would add the lines of a traceback


unsound, current_water = [], []
with plain_errors():
    settings = load_settings(config, Path(workflow.basedir, "config"))
    plan = Plan(settings, scan=workflow.is_main_process)
    if workflow.is_main_process:
        guards.check_results(plan)
        unsound = guards.unsound_files(plan)
        current_water = guards.areas_with_current_water(plan, unsound)
for warning in plan.warnings:
    logger.warning(printable(f"Warning: {warning}"), extra={"repeated": True})
if workflow.is_main_process:
    messages = RunMessages(plan)
    logger.info(printable("\n".join(messages.preflight)), extra={"messages": messages})

ENVIRONMENT = "../../envs/environment.yaml"
KNOWN = {name: settings.method(name) for name in [*METHODS, *settings.recipes]}


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def methods_that(fit):
    return one_of(name for name, method in KNOWN.items() if fit(method))


def areas_with(source):
    return one_of(name for name, area in plan.areas.items() if area.source == source)


wildcard_constraints:
    area=one_of(plan.areas),
    batch=r"\d{4}_\d\d",
    doy_bin=r"\d\d",
    classes=r"\d+",
    scene=r"\d{7}\.\d{4}",
    method=one_of(KNOWN),


# What a job's wildcards stand for.
def area(wildcards):
    # Snakemake has no hook between making its graph and judging it, but calls this in between.
    while unsound and workflow.dag is not None:
        workflow.dag.forcefiles.add(unsound.pop())
    return plan.areas[wildcards.area]


def method(wildcards):
    return KNOWN[wildcards.method]


def keeps_history(wildcards):
    return method(wildcards).learner.history


def doy_bin(wildcards):
    if "scene" in wildcards.keys():
        return batch_of(wildcards.scene)[-2:]
    return wildcards.get("doy_bin", "")


def batches(wildcards):
    """The years' DOY bins that a job covers."""
    if "batch" in wildcards.keys():
        return [wildcards.batch]
    return area(wildcards).batches(doy_bin(wildcards))


def granule_digest(wildcards):
    if wildcards.doy_bin not in area(wildcards).bins:
        raise WorkflowError(f"No granule falls in DOY bin {wildcards.doy_bin}.")
    return area(wildcards).index.granules[wildcards.doy_bin]


# Paths, all within an area's folder.
def at(path):
    return str(Path(settings.results, "{area}", path))


def file(wildcards, path, **values):
    values = {**wildcards, "doy_bin": doy_bin(wildcards), **values}
    return f"{area(wildcards).folder}/{path.format(**values)}"


def when(condition, path, otherwise=lambda w: []):
    return lambda w: file(w, path) if condition(w) else otherwise(w)


def each(path, only=lambda w: True, **values):
    """`path` for every DOY bin that has granules, or for all that the given functions list."""
    if "{doy_bin}" in path:
        values.setdefault("doy_bin", lambda w: area(w).bins)

    def paths(wildcards):
        combinations = product(*(listed(wildcards) for listed in values.values()))
        found = [file(wildcards, path, **dict(zip(values, each))) for each in combinations]
        return found if only(wildcards) else []

    return paths


def in_each_area(path, only=lambda area: True):
    return [f"{area.folder}/{path}" for area in plan.areas.values() if only(area)]


def kernel_bins(wildcards):
    """Bins with kernels but no granules get a map too, so that a new granule rebuilds none."""
    with plain_errors():
        check_kernels(area(wildcards), area(wildcards).bins)
    return area(wildcards).index.kernels


def neighbouring_bins(wildcards):
    around = bins_around(map(int, area(wildcards).bins), int(wildcards.doy_bin))
    return [f"{index:02d}" for index in around]


def has_maps(wildcards):
    if doy_bin(wildcards):
        with plain_errors():
            check_kernels(area(wildcards), [doy_bin(wildcards)])
    return area(wildcards).source != "flags"


# Parameters. Snakemake redoes a job when they change.
def given(**values):
    """A stage's settings, as one plain dict: Snakemake would miss two params that swap values."""
    return lambda w: plain({key: v(w) if callable(v) else v for key, v in values.items()})


def code(stage):
    """A digest of the stage's module, of the job's method, and of all that they import."""
    return lambda w: [
        code_digest(f"maia_cloudmask.stages.{stage}"),
        code_digest(method(w).masker.__module__) if "method" in w.keys() else "",
    ]


def region(wildcards):
    return area(wildcards).region


def typing(wildcards):
    return area(wildcards).typing


def choice(wildcards):
    return settings.choice(wildcards.method)


def klid_settings(wildcards):
    """The target `classes` tries other numbers of clusters."""
    clusters = int(wildcards.get("classes", settings.surface.clusters))
    clustering = settings.surface.model_dump(exclude={"source", "coast_as_land"})
    own_water = area(wildcards).own_file("water_file")
    stated = {
        "doy_bin": int(wildcards.doy_bin),
        "area": region(wildcards),
        "clustering": clustering | {"clusters": clusters},
        "coast_as_land": settings.surface.coast_as_land,
        "held_out_years": settings.holdout.years,
        "seed": settings.seed,
    }
    return plain(stated | ({"water": own_water} if own_water else {}))


def start_run():
    with plain_errors():
        guards.begin_run(plan, workflow.dag_settings.targets)


def end_run():
    asked = workflow.dag_settings
    if set(asked.targets) <= {"all"} and not (asked.until or asked.omit_from):
        guards.end_whole_run(plan)
    for warning in plan.warnings:
        logger.warning(printable(f"Warning: {warning}"), extra={"repeated": True})
    logger.info(printable("\n".join(messages.ending())))
