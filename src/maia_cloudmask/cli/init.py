"""`mcm init`."""

import re
import shlex
from datetime import date
from pathlib import Path
from typing import Annotated, NotRequired, TypedDict

from typer import Argument, Option

from maia_cloudmask.cli.workflow import LOCAL_CONFIG
from maia_cloudmask.errors import InputError

_METHODS = ["clear-sky", "baseline", "published", "all-angles"]  # the best mask leads
_MAX_LATITUDE = 80
_QUICK_YEARS = 3
_LAST_WHOLE_YEAR = 2026  # Terra ends in February 2027
_HEADER = """\
# Settings for `mcm run`. Set `granules`, and uncomment what you want to change.
# Those shown in comments are the defaults.
# While `granules` is empty and nothing has been ingested, a small archive is simulated.

"""
_AREA_HEADER = """\
# Settings for `mcm download --links`, which writes the lists of URLs, and then for `mcm run`.
# Those shown in comments are the defaults.

"""


class _OwnArea(TypedDict):
    name: str
    centre: list[float]
    size_km: list[int]


class _Chosen(TypedDict):
    """The settings that are written uncommented, as YAML holds them."""

    granules: list[str]
    kernels: list[str]
    removed_granules: str
    methods: list[str]
    years: NotRequired[list[int]]
    products: NotRequired[str]
    areas: NotRequired[list[str | _OwnArea]]


def init(
    path: Annotated[Path, Argument(help="The file to write.")] = LOCAL_CONFIG,
    area: Annotated[
        str | None,
        Option(
            help='A target area, such as Boston, or a centre, such as "48.85N 2.35E", to run '
            "with no archive."
        ),
    ] = None,
    quick: Annotated[
        bool,
        Option("--quick", help="Only clear-sky, on the latest three whole years, with products."),
    ] = False,
) -> None:
    """Write a commented configuration to start from."""
    from maia_cloudmask.containers.atomic import write_text

    path = path / LOCAL_CONFIG if path.is_dir() else path
    if path.exists():
        raise InputError(f"{path} exists already. Name another file.")
    chosen = _Chosen(granules=[], kernels=[], removed_granules="keep", methods=_METHODS)
    if quick:
        chosen["methods"] = ["clear-sky"]
        chosen["years"] = quick_years(date.today())
        chosen["products"] = "all"
    settings = f"--configfile {shlex.quote(str(path))}"
    if area is None:
        write_text(path, _HEADER + _commented(chosen))
        print(f"Wrote {path}. Edit it, then: mcm run --cores 2 {settings}")
        return
    name, described = _area(area, path)
    chosen["areas"] = [described]
    chosen["granules"] = [f"{name.lower()}-granules.txt"]
    if not quick:
        chosen["kernels"] = [f"{name.lower()}-kernels.txt"]
    outlook = _outlook(chosen)
    write_text(path, _AREA_HEADER + _commented(chosen))
    print(f"Wrote {path}.\n{outlook}")
    if not quick:
        print("With --quick, the best mask alone takes a sixth of that transfer.")
    print(f"Next: mcm download --links {settings}\nThen: mcm run {settings}")


def quick_years(today: date) -> list[int]:
    """The first and the last."""
    last = min(today.year - 1, _LAST_WHOLE_YEAR)
    return [last - _QUICK_YEARS + 1, last]


def _area(typed: str, path: Path) -> tuple[str, str | _OwnArea]:
    """Its name, and its item of `areas`."""
    from maia_cloudmask.core.typed.coordinates import place
    from maia_cloudmask.core.typed.values import unquoted
    from maia_cloudmask.settings.target_areas import DEFAULT_SIZE_KM, TARGET_AREAS

    typed = unquoted(typed.strip())
    names = {name.lower(): name for name in TARGET_AREAS}
    if name := names.get(re.sub(r"[\s_-]", "", typed).lower()):
        return name, name
    centre = place(typed)
    if centre is None:
        raise InputError(
            f"--area: {typed} is none of {', '.join(TARGET_AREAS)}. For another place, give its "
            f'latitude and longitude in quotes, as in --area "48.85N 2.35E".'
        )
    if abs(centre[0]) > _MAX_LATITUDE:
        raise InputError(
            f"--area: the latitude of {typed} is {centre[0]:g}, and must be within "
            f"{_MAX_LATITUDE} degrees of the equator. Of two bare numbers, it comes first."
        )
    stem = path.absolute().parent.name if path.name == LOCAL_CONFIG.name else path.stem
    name = re.sub(r"\W+", "-", stem)[:40].strip("-") or "area"  # it names files too
    rounded = [round(degrees, 6) for degrees in centre]
    return name, {"name": name, "centre": rounded, "size_km": list(DEFAULT_SIZE_KM)}


def _commented(chosen: _Chosen) -> str:
    """The defaults as comments, with the chosen settings in their places."""
    import yaml

    from maia_cloudmask.settings.configuration import pipeline_folder

    def written(value: object) -> str:
        flow = yaml.safe_dump(
            [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=1000
        )
        return flow.strip()[1:-1]

    defaults = (pipeline_folder() / "config" / "config.yaml").read_text(encoding="utf-8")
    lines = []
    for line in defaults.partition("\n\n")[2].splitlines():
        key, remark = line.partition(":")[0], "".join(line.partition("  #")[1:])
        if key in chosen and key != "areas":
            lines.append(f"{key}: {written(chosen.get(key))}{remark.replace(' or keep:', '')}")
        else:
            lines.append(line if not line or line.startswith("#") else f"# {line}")
    text = "\n".join(lines) + "\n"
    for area in chosen.get("areas", ()):
        text = text.replace("# areas:\n#   - LosAngeles", f"areas:\n  - {written(area)}")
    return text


def _outlook(chosen: _Chosen) -> str:
    """The place in words, so that a slip shows, and what a run will fetch and keep."""
    from maia_cloudmask.planning import estimate
    from maia_cloudmask.planning.area_plan import AreaPlan
    from maia_cloudmask.settings.schema import Settings
    from maia_cloudmask.settings.validation import validated

    settings = validated(Settings, chosen, "--area")
    area, (first, last) = AreaPlan(settings.areas[0], settings), settings.years
    (latitude, longitude), (width, height) = area.extent.centre, area.extent.size_km
    longitude = (longitude + 180) % 360 - 180
    granules = estimate.daylit_granules(latitude, last - first + 1)
    transfer = granules * estimate.GRANULE_GB
    hours = transfer / estimate.GB_AN_HOUR
    kernels = ", and the kernel tiles" if area.source == "klid" else ""
    products = ", with a mask for each scene" if settings.products == "all" else ""
    return (
        f"{area.area.name} is {width} x {height} km around {abs(latitude):g} "
        f"{'S' if latitude < 0 else 'N'}, {abs(longitude):g} {'W' if longitude < 0 else 'E'}.\n"
        f"For {first} to {last}, a run will fetch about {round(granules, -2):,} granules{kernels}: "
        f"{round(transfer, -1):,.0f} GB, or {hours:.1f} hours at 50 MB/s.\n"
        f"It deletes each once it is read, and keeps about "
        f"{estimate.gigabytes_from_lists(area, granules):.0f} GB{products}."
    )
