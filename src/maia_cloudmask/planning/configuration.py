"""Layering the defaults, the demo overlay and the user's settings, and explaining what is wrong."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from maia_cloudmask.errors import InputError, suggest
from maia_cloudmask.formats.yaml_settings import alias_problem, read_yaml
from maia_cloudmask.planning.holdings import has_scenes
from maia_cloudmask.planning.settings import Section, Settings
from maia_cloudmask.simulate.schedule import granule_years

Schema = TypeVar("Schema", bound=Section)
_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def pipeline_folder() -> Path:
    """Where the Snakefile, `config` and `profiles` are: in the wheel, or else in the checkout."""
    package = Path(__file__).parent.parent
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parent.parent


def load_settings(given: Mapping[str, Any], config_folder: Path | None = None) -> Settings:
    """Validate the user's settings, laid over config.yaml and, for a simulation, demo.yaml."""
    if cause := alias_problem(given):  # Snakemake may have read the file
        raise InputError(f"The configuration is not valid: {cause}.")
    config_folder = config_folder or pipeline_folder() / "config"
    edited = _differences(validate(read_yaml(config_folder / "config.yaml")), Settings())
    own = merge(edited, given)
    settings = validate(own)
    if not is_simulation(settings):
        return settings
    held_out = {"holdout": {"years": granule_years(*settings.years)[1:][-1:]}}
    return validate(merge(merge(read_yaml(config_folder / "demo.yaml"), held_out), own))


def is_simulation(settings: Settings) -> bool:
    """With `keep`, an area that has ingested scenes needs no `granules`."""
    stored = (has_scenes(Path(settings.results, area.name)) for area in settings.areas)
    return not settings.granules and not (settings.removed_granules == "keep" and any(stored))


def merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Mappings merge and all else replaces. A section left empty changes nothing."""
    merged = dict(base)
    for key, value in over.items():
        if value is None and _is_section(key):
            continue
        below = merged.get(key)
        both_mappings = isinstance(value, Mapping) and isinstance(below, Mapping)
        merged[key] = merge(merged[key], value) if both_mappings else value
    return merged


def validate(given: Mapping[str, Any]) -> Settings:
    return validated(Settings, given, "The configuration")


def validated(schema: type[Schema], given: Mapping[str, Any], source: str) -> Schema:
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem, given) for problem in error.errors())
        raise InputError(f"{source} is not valid. {' '.join(problems)}") from None


def _is_section(key: str) -> bool:
    field = Settings.model_fields.get(key)
    return field is not None and isinstance(field.default, Section | dict)


def _differences(section: Section, usual: Section) -> dict[str, Any]:
    dumped = section.model_dump()
    return {
        key: _differences(value, getattr(usual, key)) if isinstance(value, Section) else dumped[key]
        for key, value in section
        if value != getattr(usual, key)
    }


def _explain(problem: Mapping[str, Any], given: Mapping[str, Any]) -> str:
    value, context, kind = problem["input"], problem.get("ctx", {}), problem["type"]
    limit = next((key for key in _LIMITS if key in context), None)
    if kind == "value_error":
        cause = str(context["error"])
    elif kind == "literal_error":
        choices = re.findall(r"'(.*?)'", context["expected"])
        cause = f"'{value}' is not allowed. {suggest(str(value), choices)}"
    elif limit:
        cause = f"must be {_LIMITS[limit]} {context[limit]:g}, not {value}"
    elif kind == "missing":
        cause = "a value is missing"
    elif kind == "model_type":
        cause = f"needs settings of the form `key: value`, not {value!r}"
    elif kind.endswith("_parsing") and "," in str(value):
        cause = f"'{value}' is ambiguous: write numbers with a decimal point and no comma"
    else:
        cause = f"{problem['msg'].removeprefix('Input ').replace('Tuple', 'the list')}: {value!r}"
    place = _place(problem["loc"], given)
    return f"{place}{': ' if place else ''}{cause}{'' if cause[-1] in '.?' else '.'}"


def _place(location: tuple[str | int, ...], given: Mapping[str, Any]) -> str:
    if "activation" in location and not isinstance(given.get("mask", given)["activation"], dict):
        location = location[: location.index("activation") + 1]
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).removesuffix(".[key]").lstrip(".")
