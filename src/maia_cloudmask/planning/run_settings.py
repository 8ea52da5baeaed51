"""The settings of a run: the user's, laid over the defaults and, for a simulation, the demo's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maia_cloudmask.archive.area_records import has_scenes
from maia_cloudmask.core.typed.sections import Section
from maia_cloudmask.core.typed.values import understood
from maia_cloudmask.errors import InputError
from maia_cloudmask.settings.configuration import merge, pipeline_folder, validate
from maia_cloudmask.settings.schema import Settings
from maia_cloudmask.settings.yaml_file import alias_problem, read_yaml
from maia_cloudmask.simulate.schedule import granule_years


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


def _differences(section: Section, usual: Section) -> dict[str, Any]:
    dumped = section.model_dump()
    return {
        key: _differences(value, getattr(usual, key)) if isinstance(value, Section) else dumped[key]
        for key, value in section
        if value != getattr(usual, key)
    }
