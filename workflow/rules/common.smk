"""The plan of the run, and where its files lie."""

import re
import sys
from contextlib import contextmanager
from pathlib import Path

from snakemake.exceptions import WorkflowError

from maia_cloudmask.errors import InputError
from maia_cloudmask.planning import guards, summary
from maia_cloudmask.planning.configuration import load_settings
from maia_cloudmask.planning.plan import Plan, ingest_job, job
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
        sys.exit(f"Error: {error}")  # Snakemake would add the lines of a traceback


unsound = []
with plain_errors():
    settings = load_settings(config, Path(workflow.basedir, "config"))
    plan = Plan(settings, scan=workflow.is_main_process)
    if workflow.is_main_process:
        guards.check_results(plan)
        unsound = guards.unsound_files(plan)
for warning in plan.warnings:
    logger.warning(f"Warning: {warning}")

ENVIRONMENT = "../../envs/environment.yaml"
ADAPTER = "../scripts/stage.py"
HOLDOUT = settings.holdout.model_dump()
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
    return str(Path(settings.results, "{area}", path))


def area(wildcards):
    # Snakemake has no hook between making its graph and judging it, but calls this in between.
    while unsound and workflow.dag is not None:
        workflow.dag.forcefiles.add(unsound.pop())
    return plan.areas[wildcards.area]


def file(wildcards, path):
    return f"{area(wildcards).folder}/{path}"


def in_each_area(path, only=lambda area: True):
    return [f"{area.folder}/{path}" for area in plan.areas.values() if only(area)]


def for_each_bin(path):
    """An input function: `path` for every DOY bin of the area that has granules."""
    return lambda w: [file(w, path.format(**{**w, "doy_bin": b})) for b in area(w).bins]


def manifest(kind):
    return f"cache/ingest/{kind}/{{doy_bin}}.json"


def batches(wildcards):
    """The years' DOY bins that a job covers, going by its wildcards."""
    if "scene" in wildcards.keys():
        return [batch_of(wildcards.scene)]
    if "batch" in wildcards.keys():
        return [wildcards.batch]
    return area(wildcards).batches(wildcards.get("doy_bin", ""))


def areas_with(source):
    return one_of(name for name, area in plan.areas.items() if area.source == source)


def doy_bin_of(wildcards):
    return wildcards.get("doy_bin") or batch_of(wildcards.scene)[-2:]


def start_run():
    with plain_errors():
        guards.begin_run(plan, workflow.dag_settings.targets)


def end_run():
    asked = workflow.dag_settings
    if set(asked.targets) <= {"all"} and not (asked.until or asked.omit_from):
        guards.end_whole_run(plan)
    counts = [summary.granule_count(area.folder) for area in plan.areas.values()]
    print(*(f"Warning: {text}" for text in plan.warnings), *counts, sep="\n")
