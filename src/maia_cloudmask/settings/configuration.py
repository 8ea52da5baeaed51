"""Merging settings, and checking them against the schema."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maia_cloudmask.core.typed.sections import Section
from maia_cloudmask.settings.schema import Settings
from maia_cloudmask.settings.validation import validated


def pipeline_folder() -> Path:
    """Where the Snakefile, `config` and `profiles` are: in the wheel, or else in the checkout."""
    package = Path(__file__).parent.parent
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parent.parent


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
