"""Layering the defaults, the demo overlay and the user's settings, and explaining what is wrong."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maia_cloudmask.core.settings import Section
from maia_cloudmask.core.typed import understood
from maia_cloudmask.core.validation import validated
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.holdings import has_scenes
from maia_cloudmask.planning.settings import Settings
from maia_cloudmask.simulate.schedule import granule_years
from maia_cloudmask.store.yaml_settings import alias_problem, read_yaml


def pipeline_folder() -> Path:
    """Where the Snakefile, `config` and `profiles` are: in the wheel, or else in the checkout."""
    package = Path(__file__).parent.parent
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parent.parent


def load_settings(given: Mapping[str, Any], config_folder: Path | None = None) -> Settings:
    """Validate the user's settings, laid over config.yaml and, for a simulation, demo.yaml."""
    if cause := alias_problem(given):  # Snakemake may have read the file
        raise InputError(f"The configuration is not valid: {cause}.")
    try:
        given = understood(Settings, given)  # so that keys merge however they are spelled
    except ValueError as error:
        raise InputError(f"The configuration is not valid: {error}.") from None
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
    given = settings.granules or settings.scenes
    return not given and not (settings.removed_granules == "keep" and any(stored))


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
