"""The commands of `mcm`, and how they fail."""

import io
import sys
from itertools import pairwise
from typing import Annotated

import typer

from maia_cloudmask._version import __version__
from maia_cloudmask.cli import convert, download, init, landsat, mask, prune, train, workflow
from maia_cloudmask.core.terminal import guarded_output, printable
from maia_cloudmask.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(no_args_is_help=True)(train.train)
app.command(no_args_is_help=True)(mask.mask)
app.command()(init.init)
app.command()(download.download)
app.command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    options_metavar="[SNAKEMAKE ARGUMENTS]",
)(workflow.run)
app.command()(workflow.summary)
app.command()(prune.prune)
app.command(no_args_is_help=True)(convert.convert)
app.command(no_args_is_help=True)(landsat.hycma)
app.command(no_args_is_help=True)(landsat.browse)
app.command(no_args_is_help=True)(landsat.assess)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"maia-cloudmask {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The MAIA cloud mask: learn its thresholds from MODIS, and mask scenes with them.

    To see it work on a small simulated archive: mcm run --cores 2
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names need not fit the terminal
    arguments = sys.argv[1:]
    for index, (option, value) in enumerate(pairwise(arguments)):
        if option == "--png" and value.lower().endswith(".png"):
            arguments[index] = "--png-file"
    try:
        with guarded_output():
            app(arguments, prog_name="mcm")
    except (InputError, OSError) as error:
        sys.exit(printable(f"Error: {error}"))
