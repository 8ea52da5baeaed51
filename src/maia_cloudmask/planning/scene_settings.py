"""The settings of `mcm mask`: defaults, then a settings file, then the options."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.operational_settings import read_config_csv
from maia_cloudmask.formats.yaml_settings import read_yaml
from maia_cloudmask.planning.configuration import validate, validated
from maia_cloudmask.planning.settings import Cutoff, MaskSettings, Number, Whole
from maia_cloudmask.science.mask import DTT_LIMIT


class SceneSettings(MaskSettings):
    max_rdqi: Annotated[Whole, Field(ge=0, le=3)] = 0
    dtt_limits: tuple[Number, Number] = (-DTT_LIMIT, DTT_LIMIT)
    fill_values: tuple[Number, Number, Number] = (-125, -126, -127)
    cutoff: Cutoff = 0.5
    hycma: dict[str, Number] = Field(default={})

    @field_validator("dtt_limits")
    @classmethod
    def _ascending(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if limits[0] >= limits[1]:
            raise ValueError("the minimum valid DTT must be below the maximum")
        return limits


def scene_settings(
    trained_with: Mapping[str, Any], file: Path | None, options: Mapping[str, Any]
) -> dict[str, Any]:
    """The glint angle defaults to the one that the thresholds were `trained_with`."""
    given = {key: value for key, value in trained_with.items() if key == "glint_angle"}
    if file is not None:
        given |= _read(file)
        given = validated(SceneSettings, given, str(file)).model_dump()
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(options.get("activation"), dict):
        options["activation"] = given.get("activation", {}) | options["activation"]
    return validated(SceneSettings, given | options, "An option").model_dump()


def parse_activation(texts: Sequence[str]) -> list[str] | dict[str, str]:
    """`10`, `25,-10,40,5,15` or `svi=20`, in one option or in several."""
    parts = [part for text in texts for part in text.replace(",", " ").split()]
    named = [part.partition("=")[::2] for part in parts if "=" in part]
    if named and len(named) < len(parts):
        raise InputError("--activation takes either numbers or pairs such as svi=20, not both.")
    return dict(named) or parts


def _read(file: Path) -> dict[str, Any]:
    if file.suffix.lower() not in (".yaml", ".yml", ".json"):
        return read_config_csv(file)
    settings = validate({key: value for key, value in read_yaml(file).items() if value is not None})
    own = {"cutoff": settings.learning.cutoff, "hycma": settings.hycma}
    return settings.mask.model_dump(exclude_unset=True) | own
