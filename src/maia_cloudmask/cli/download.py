"""`mcm download`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Option

from maia_cloudmask.cli.outputs import note, progress
from maia_cloudmask.cli.workflow import LOCAL_CONFIG
from maia_cloudmask.errors import InputError


def download(
    configfile: Annotated[Path, Option(help="The workflow's configuration.")] = LOCAL_CONFIG,
    dry_run: Annotated[bool, Option("--dry-run", "-n", help="Only count, and fetch none.")] = False,
    connections: Annotated[int, Option(min=1, max=16, help="Files to fetch at a time.")] = 4,
) -> None:
    """Fetch the configured areas and years from NASA Earthdata.

    Files go to the first folder of `granules` and of `kernels`. Run it again to resume.
    """
    from maia_cloudmask.download import catalogue, earthdata, transfer
    from maia_cloudmask.planning.configuration import load_settings
    from maia_cloudmask.store.yaml_settings import read_yaml

    settings, wanted = load_settings(read_yaml(configfile)), catalogue.Catalogue()
    searches = catalogue.searches(settings)
    if not dry_run:
        earthdata.log_in()
    for area, year in progress(searches, "Searching", len(searches)):
        wanted.add(area, year)
    if wanted.incomplete:
        note(f"Left out, for want of a file at NASA: {', '.join(sorted(wanted.incomplete))}.")
    if not wanted.files:
        raise InputError("Earthdata lists no file for these areas and years.")
    needed = transfer.still_needed(wanted.files, [*settings.granules, *settings.kernels])
    for product, count in Counter(path.name.partition(".")[0] for path in wanted.files).items():
        sizes = [each.megabytes for each in needed.values() if each.name.startswith(f"{product}.")]
        print(f"{product}: {count} files, {len(sizes)} to fetch, {sum(sizes) / 1024:.2f} GB")
    total = sum(remote.megabytes for remote in needed.values()) / 1024
    print(f"In all: {len(needed)} files to fetch, {total:.2f} GB", flush=True)
    if dry_run:
        return
    ended = progress(transfer.transfer(needed, connections), "Fetching", len(needed))
    if failures := sorted(f"{path.name}: {fault}" for path, fault in ended if fault):
        heading = f"{len(failures)} of {len(needed)} files failed. Run this again to retry them."
        raise InputError("\n  ".join([heading, *failures]))
