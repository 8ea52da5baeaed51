"""`mcm init`."""

import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

from maia_cloudmask.cli.workflow import LOCAL_CONFIG
from maia_cloudmask.errors import InputError

_INIT_METHODS = "[baseline, published, all-angles, clear-sky]"
_INIT_HEADER = """\
# Settings for `mcm run`. Set `granules`, and uncomment what you want to change.
# Those shown in comments are the defaults.
# While `granules` is empty and nothing has been ingested, a small archive is simulated.

"""
_AREA_HEADER = """\
# Settings for `mcm download --links`, which writes the lists of URLs, and then for `mcm run`.
# Those shown in comments are the defaults.

"""


def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = LOCAL_CONFIG,
    area: Annotated[
        str | None, typer.Option(help="A target area, such as Boston, to run with no archive.")
    ] = None,
) -> None:
    """Write a commented configuration to start from."""
    from maia_cloudmask.planning.configuration import pipeline_folder
    from maia_cloudmask.store.atomic import write_text

    path = path / LOCAL_CONFIG if path.is_dir() else path
    if path.exists():
        raise InputError(f"{path} exists already. Name another file.")
    defaults = (pipeline_folder() / "config" / "config.yaml").read_text(encoding="utf-8")
    defaults = re.sub(r"(?m)^methods: .*", f"methods: {_INIT_METHODS}", defaults)
    lines = defaults.replace("drop  # or keep:", "keep  #").partition("\n\n")[2].splitlines()
    keep = ("#", "granules:", "kernels:", "removed_granules:", "methods:")
    commented = [line if not line or line.startswith(keep) else f"# {line}" for line in lines]
    text, quoted = "\n".join(commented) + "\n", shlex.quote(str(path))
    if area is None:
        write_text(path, _INIT_HEADER + text)
        print(f"Wrote {path}. Edit it, then: mcm run --cores 2 --configfile {quoted}")
    else:
        write_text(path, _AREA_HEADER + _for_area(text, area))
        print(f"Wrote {path}. Next: mcm download --links --configfile {quoted}")


def _for_area(text: str, typed: str) -> str:
    """The settings with a target area, and with lists of URLs named after it."""
    from maia_cloudmask.planning.target_areas import TARGET_AREAS

    names = {name.lower(): name for name in TARGET_AREAS}
    name = names.get(re.sub(r"[\s_-]", "", typed).lower())
    if name is None:
        raise InputError(
            f"--area: {typed} is none of {', '.join(TARGET_AREAS)}. For another place, leave "
            f"--area out and give its centre under `areas`."
        )
    for key in ("granules", "kernels"):
        text = text.replace(f"\n{key}: []", f"\n{key}: [{name.lower()}-{key}.txt]")
    return text.replace("# areas:\n#   - LosAngeles", f"areas:\n  - {name}")
