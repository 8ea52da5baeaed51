"""`mcm prune`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from maia_cloudmask.cli.workflow import LOCAL_CONFIG
from maia_cloudmask.errors import InputError


def prune(
    configfile: Annotated[Path, Option(help="The workflow's configuration.")] = LOCAL_CONFIG,
    yes: Annotated[bool, Option("--yes", help="Do not ask.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", "-n", help="Only list them.")] = False,
) -> None:
    """Remove the ingested scenes that the settings do not use.

    They are listed first: those dropped, replaced, outside `years`, or on another grid.
    """
    from maia_cloudmask.planning import guards, pruning
    from maia_cloudmask.planning.plan import Plan
    from maia_cloudmask.planning.run_settings import load_settings
    from maia_cloudmask.settings.yaml_file import read_yaml

    settings = load_settings(read_yaml(configfile))
    plan = Plan(settings)
    if plan.simulated:
        raise InputError(f"{configfile} sets no `granules`, so it does not say what is in use.")
    for area in plan.areas.values():
        guards.lock(area)
        area.ingested.adopt_old_files()
    unwanted = {area: pruning.surplus(area) for area in Plan(settings).areas.values()}
    lines = [f"  {a.area.name}: {line}" for a, each in unwanted.items() for line in each.lines()]
    if not lines:
        print("Every ingested scene is in use.")
        return
    print("To remove for good:", *lines, sep="\n", flush=True)
    if dry_run or not (yes or (sys.stdin.isatty() and typer.confirm("Remove them?"))):
        print("Nothing was removed. With --yes, they are.")
        return
    for area, each in unwanted.items():
        pruning.remove(area, each)
    print(f"Removed: {len(lines)}.")
