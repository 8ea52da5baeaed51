"""`mcm download`."""

import shutil
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from maia_cloudmask.cli.outputs import note
from maia_cloudmask.cli.workflow import LOCAL_CONFIG
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.progress import progress

if TYPE_CHECKING:
    from maia_cloudmask.download.catalogue import Catalogue
    from maia_cloudmask.download.earthdata import Remote
    from maia_cloudmask.download.login import Credentials
    from maia_cloudmask.download.present import Checked
    from maia_cloudmask.settings.schema import Settings

Sources = dict[str, list[str]]  # the settings `granules` and `kernels`
_HEADER = "# Written by mcm download --links, format 1."
_GB = 2**30


def download(
    configfile: Annotated[Path, Option(help="The workflow's configuration.")] = LOCAL_CONFIG,
    dry_run: Annotated[bool, Option("--dry-run", "-n", help="Only count, and fetch none.")] = False,
    connections: Annotated[int, Option(min=1, max=16, help="Files to fetch at a time.")] = 4,
    links: Annotated[
        bool, Option("--links", help="Only write lists of URLs, for a run with no archive.")
    ] = False,
) -> None:
    """Fetch the configured areas and years from NASA Earthdata.

    Files go to the first folder of `granules` and of `kernels`. Run it again to resume.
    With --links, their URLs go to the .txt files that those settings name.
    """
    from maia_cloudmask.download import catalogue, earthdata

    settings, wanted = _settings_of_the_run(configfile), catalogue.Catalogue()
    searches = catalogue.searches(settings)
    sources = {"granules": settings.granules}
    if any(area.source == "klid" for area, _ in searches):
        sources["kernels"] = settings.kernels
    folders = {} if links else _folders(sources)
    credentials = None if dry_run or links else earthdata.log_in()
    for area, year in progress(searches, "Searching", len(searches)):
        wanted.add(area, year)
    if wanted.withheld:
        counts = ", ".join(f"{count} for {search}" for search, count in wanted.withheld.items())
        note(
            f"The catalogue counts records that it does not send: {counts}. Their files are "
            f"left out, and a later search may find them."
        )
    if wanted.incomplete:
        note(f"Left out, for want of a file at NASA: {', '.join(wanted.incomplete)}.")
    if not wanted.files:
        raise InputError("Earthdata lists no file for these areas and years.")
    if links:
        _print_needs(wanted)
        if not dry_run:
            _write_lists(wanted, sources, configfile)
    else:
        _fill_archive(wanted, folders, connections, credentials)


def _settings_of_the_run(configfile: Path) -> "Settings":
    """Without the demo's area, which stands in only for as long as `granules` is empty."""
    from maia_cloudmask.core.typed.values import understood
    from maia_cloudmask.planning.run_settings import is_simulation, load_settings
    from maia_cloudmask.settings.schema import Settings
    from maia_cloudmask.settings.yaml_file import read_yaml

    given = read_yaml(configfile)
    if not is_simulation(settings := load_settings(given)):
        return settings
    filled = load_settings(understood(Settings, given) | {"granules": ["granules.txt"]})
    return filled.model_copy(update={"granules": []})


def _folders(sources: Sources) -> Sources:
    from maia_cloudmask.archive.links import is_list

    folders = {key: [each for each in sources[key] if not is_list(each)] for key in sources}
    for key in folders:
        if folders[key]:
            continue
        flags = ", or `surface: {source: flags}`" if key == "kernels" else ""
        raise InputError(
            f"Set `{key}` to the folder that the files shall go to{flags}. "
            f"For lists of URLs and no archive, run `mcm download --links`."
        )
    return folders


def _print_counts(wanted: "Catalogue", needed: "list[Remote]") -> None:
    names = (path.name for files in wanted.files.values() for path in files)
    for product, count in Counter(name.partition(".")[0] for name in names).items():
        sizes = [each.rough_size for each in needed if each.name.startswith(f"{product}.")]
        print(f"{product}: {count} files, {len(sizes)} to fetch, {sum(sizes) / _GB:.2f} GB")
    total = sum(remote.rough_size for remote in needed)
    print(f"In all: {len(needed)} files to fetch, {total / _GB:.2f} GB", flush=True)
    if unknown := sum(not remote.rough_size for remote in needed):
        note(f"The catalogue gives no size for {unknown} files, which the totals leave out.")


def _print_needs(wanted: "Catalogue") -> None:
    from maia_cloudmask.planning.estimate import GB_AN_HOUR

    remotes = [remote for files in wanted.files.values() for remote in files.values()]
    _print_counts(wanted, remotes)
    largest: Counter[str] = Counter()
    for remote in wanted.files.get("granules", {}).values():
        largest |= Counter({remote.name.partition(".")[0]: int(remote.rough_size)})
    hours = sum(remote.rough_size for remote in remotes) / 1e9 / GB_AN_HOUR
    print(
        f"A run fetches these once, in {hours:.1f} hours at 50 MB/s. Expect "
        f"{2 * largest.total() / _GB:.1f} GB of scratch space for each connection, and about "
        f"{wanted.kept_gigabytes:.1f} GB of results."
    )


def _write_lists(wanted: "Catalogue", sources: Sources, configfile: Path) -> None:
    from maia_cloudmask.archive.links import is_list
    from maia_cloudmask.containers.atomic import write_text

    named = {key: next(filter(is_list, sources[key]), "") for key in sources}
    paths = {key: Path(named[key] or f"{configfile.stem}-{key}.txt") for key in sources}
    lines: dict[Path, list[str]] = {}  # both settings may name one list
    for key, path in paths.items():
        if files := wanted.files.get(key):
            lines.setdefault(path, []).extend(files[each].link.line() for each in sorted(files))
        else:
            note(f"Earthdata lists no file for `{key}`.")
    for path, listed in lines.items():
        _keep_if_foreign(path)
        write_text(path, "\n".join([_HEADER, *listed, ""]))
        print(f"Wrote {len(listed)} URLs to {path}")
    for key, path in paths.items():
        if not named[key] and path in lines:
            print(f"To use it, set in {configfile}:  {key}: {[*sources[key], str(path)]}")


def _keep_if_foreign(path: Path) -> None:
    if path.is_file() and not path.read_bytes().startswith(_HEADER.encode()):
        kept = path
        while kept.exists():
            kept = kept.with_name(f"{kept.name}.old")
        shutil.copy2(path, kept)
        note(f"{path} was not written by this command, so it is kept as {kept}.")


def _fill_archive(
    wanted: "Catalogue", folders: Sources, connections: int, credentials: "Credentials | None"
) -> None:
    """Without credentials, only count."""
    from maia_cloudmask.download.present import Checked
    from maia_cloudmask.download.transfer import transfer

    files = {
        Path(folders[key][0], place): remote
        for key, places in wanted.files.items()
        for place, remote in places.items()
    }
    checked = Checked(Path(folders["granules"][0]))
    needed = _still_needed(files, folders, checked, quickly=credentials is None)
    _print_counts(wanted, list(needed.values()))
    if credentials is None:
        return
    links, failures = {path: remote.link for path, remote in needed.items()}, []
    for path, fault in progress(transfer(links, connections, credentials), "Fetching", len(links)):
        if fault:
            failures.append(f"{path.name}: {fault}")
        else:
            checked.add(path, links[path])
    if failures:
        heading = f"{len(failures)} of {len(needed)} files failed. Run this again to retry them."
        raise InputError("\n  ".join([heading, *sorted(failures)]))


def _still_needed(
    files: "dict[Path, Remote]", folders: Sources, checked: "Checked", quickly: bool
) -> "dict[Path, Remote]":
    from maia_cloudmask.archive.folders import walk

    places, needed = {path.name: path for path in files}, dict(files)
    existing = [folder for each in folders.values() for folder in each if Path(folder).exists()]
    found = [Path(path) for name, path in walk(existing, "granules or kernels") if name in places]
    for path in progress(found, "Checking", len(found)):
        place = places[path.name]
        if checked.is_sound(path, files[place].link, quickly):
            needed.pop(place, None)
        elif path.resolve() != place.resolve():
            note(f"{path} is not the file that NASA lists. Remove it, or a run may read it.")
    return needed
