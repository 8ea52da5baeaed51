"""`mcm run` and `mcm summary`."""

import os
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import typer

from maia_cloudmask.errors import InputError

LOCAL_CONFIG = Path("config.yaml")
_CONFIG_OPTIONS = ("--configfile", "--configfiles")
_PROFILE_OPTIONS = ("--profile", "--workflow-profile")
_CORE_OPTIONS = ("-c", "--cores", "-j", "--jobs", "--profile")
# With these, Snakemake has more to say than our display would show.
_OWN_OUTPUT = {
    *("--full-log", "--logger", "--verbose", "--debug", "--debug-dag", "-p", "--printshellcmds"),
    *("--lint", "--unlock", "--report", "-l", "--list", "--list-rules", "--list-target-rules"),
    *("--lt", "--delete-all-output", "--delete-temp-output", "--cleanup-metadata", "--cm", "-np"),
    *("--list-untracked", "--lu", "--archive", "--conda-create-envs-only", "--list-conda-envs"),
}


def run(context: typer.Context) -> None:
    """Run the workflow in this folder.

    All arguments go to Snakemake. Without --configfile, ./config.yaml is used if it exists, and
    otherwise a small archive is simulated. Targets: ingest, surface, pixels, thresholds, verify,
    report, classes, or the path of any output. With --full-log, Snakemake's own log is shown; it
    is always in .snakemake/log.

    \b
      mcm run --cores 60 --configfile la.yaml
      mcm run --dry-run --configfile la.yaml
      mcm run thresholds --profile slurm --configfile la.yaml
    """
    from maia_cloudmask.settings.configuration import pipeline_folder

    arguments = [part for argument in context.args for part in _split_option(argument)]
    arguments = _with_config_option(arguments)
    if _OWN_OUTPUT.isdisjoint(arguments):
        arguments += ["--logger", "mcm"]
    arguments = [argument for argument in arguments if argument != "--full-log"]
    folder = Path(next(_values(arguments, ("-d", "--directory")), "."))
    if set(arguments).isdisjoint(_CONFIG_OPTIONS) and (folder / LOCAL_CONFIG).is_file():
        print(f"Using {folder / LOCAL_CONFIG}", file=sys.stderr)
        arguments += [_CONFIG_OPTIONS[0], str(folder / LOCAL_CONFIG)]
    if not any(a in _CORE_OPTIONS or a[:2] in _CORE_OPTIONS for a in arguments):
        arguments += ["--cores", "all"]
    pipeline = pipeline_folder()
    _keep_caches_writable(folder, on_cluster=not {"--profile", "--executor"}.isdisjoint(arguments))
    # Cluster plugins look for programs by name, and the environment may not be activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(pipeline / "Snakefile")]
    os.execv(sys.executable, [*command, *_resolved(arguments, folder, pipeline)])


def summary(
    results: Annotated[Path, typer.Argument(help="The results folder, or an area's.")] = Path(
        "results"
    ),
) -> None:
    """Print each area's scores and cloud fractions, and where its outputs are."""
    from maia_cloudmask.planning.summary import findings, granule_count, outputs

    tables = sorted(
        t for area in ("", "*/") for t in results.glob(f"{area}verification/confusion.csv")
    )
    if not results.is_dir():
        raise InputError(f"{results} is not a folder. Name the run's `results`, or run it first.")
    if not tables:
        raise InputError(f"{results} holds no verified area. Run the workflow first.")
    for table in tables:
        folder = table.parent.parent
        print(granule_count(folder), findings(folder), outputs(folder), sep="\n\n")


def _keep_caches_writable(folder: Path, on_cluster: bool) -> None:
    """Snakemake and matplotlib write under the home folder, which nodes often mount read-only."""
    import tempfile

    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    try:
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
        writable = not on_cluster or "XDG_CACHE_HOME" in os.environ
    except OSError:
        writable = False
    if not writable:
        own = folder.absolute() / ".snakemake" / "cache"
        os.environ["XDG_CACHE_HOME"] = str(own)
        os.environ.setdefault("MPLCONFIGDIR", str(own / "matplotlib"))


def _split_option(argument: str) -> list[str]:
    option, equals, value = argument.partition("=")
    ours = (*_CONFIG_OPTIONS, *_PROFILE_OPTIONS, *_CORE_OPTIONS, "--directory", "--logger")
    return [option, value] if equals and option in ours else [argument]


def _with_config_option(arguments: list[str]) -> list[str]:
    """`mcm run la.yaml` can mean only one thing, since no output is YAML."""
    if not set(arguments).isdisjoint(_CONFIG_OPTIONS):
        return arguments
    files = [
        argument
        for before, argument in pairwise(["", *arguments])
        if argument.lower().endswith((".yaml", ".yml")) and before not in _PROFILE_OPTIONS
    ]
    others = [argument for argument in arguments if argument not in files]
    return [*others, _CONFIG_OPTIONS[0], *files] if files else arguments


def _values(arguments: list[str], options: tuple[str, ...]) -> Iterator[str]:
    return (value for option, value in pairwise(arguments) if option in options)


def _resolved(arguments: list[str], folder: Path, pipeline: Path) -> list[str]:
    """Swap each configuration for a tidy copy, and a profile's name for the packaged one."""
    resolved: list[str] = []
    targets: list[str] = []
    option, taken = "", 0
    for argument in arguments:
        if argument.startswith("-"):
            option, taken = argument, -1
        elif option in _CONFIG_OPTIONS:
            if taken and Path(argument).suffix.lower() not in (".yaml", ".yml", ".json", ".txt"):
                targets.append(argument)  # Snakemake would take it for another configuration
                continue
            argument = str(_tidy_copy(Path(argument), folder))
        elif option in _PROFILE_OPTIONS and not taken and not Path(argument).exists():
            packaged = pipeline / "profiles" / argument.removeprefix("profiles/")
            argument = str(packaged) if packaged.is_dir() else argument
        resolved.append(argument)
        taken += 1
    return targets + resolved


def _tidy_copy(path: Path, folder: Path) -> Path:
    """Plain JSON, in the working folder, where cluster jobs can read it too."""
    import json

    from maia_cloudmask.containers.atomic import write_text
    from maia_cloudmask.containers.digests import digest
    from maia_cloudmask.settings.yaml_file import read_yaml

    text = json.dumps(read_yaml(path), default=str)
    copy = folder.absolute() / ".snakemake" / "maia-cloudmask" / f"config-{digest(text)}.json"
    if not copy.exists():
        write_text(copy, text)
    return copy
