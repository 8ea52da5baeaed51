"""The settings of `mcm mask`: defaults, then a settings file, then the options."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from maia_cloudmask.containers import hdf5
from maia_cloudmask.core.typed.sections import plain
from maia_cloudmask.errors import InputError, spelled, suggest
from maia_cloudmask.masking.loaded_method import LoadedMethod
from maia_cloudmask.methods import METHODS, method_named
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.methods.method import MASK_SETTINGS, Method
from maia_cloudmask.sensors.maia.config_csv import read_config_csv
from maia_cloudmask.sensors.maia.settings import OperationalSettings
from maia_cloudmask.settings.configuration import validate
from maia_cloudmask.settings.validation import validated
from maia_cloudmask.settings.yaml_file import read_yaml
from maia_cloudmask.store.stated_settings import Stated, stated_settings

_FOLDERS = ("results", "granules", "scenes", "kernels")  # their variables need not be set here


def chosen_method(
    name: str | None, trained: Path | None, file: Path | None, options: Mapping[str, object]
) -> tuple[LoadedMethod, OperationalSettings]:
    """The glint angle defaults to the one that the method was trained with."""
    if trained and _is_product(trained):
        raise InputError(f"{trained} is a mask, not a model or thresholds.")
    stated = stated_settings(trained) if trained else Stated()
    method = _method(name, trained, stated)
    options = {key: value for key, value in options.items() if value is not None}
    own = {key: options.pop(key) for key in method.schema.model_fields if key in options}
    heeded = (OperationalSettings.model_fields.keys() - set(MASK_SETTINGS)) | set(method.heeds)
    if ignored := sorted(options.keys() - heeded):
        raise InputError(f"--{ignored[0].replace('_', '-')} has no effect on {method.name}.")
    given = {} if stated.glint_angle is None else {"glint_angle": stated.glint_angle}
    if file is not None:
        mask, own_in_file = _read(file, method)
        given = validated(OperationalSettings, {**given, **mask}, str(file)).model_dump()
        own = own_in_file | own
    if isinstance(options.get("activation"), dict):
        options["activation"] = plain(given).get("activation", {}) | options["activation"]
    settings = validated(OperationalSettings, given | options, "An option")
    own = plain(validated(method.schema, stated.own_defaults | own, "An option"))
    return LoadedMethod(Choice(name=method.name, own=own, mask=settings), trained), settings


def _is_product(path: Path) -> bool:
    with hdf5.open_file(path) as file:
        return bool(hdf5.text(file, "format") == "maia-cloudmask product")


def _method(name: str | None, trained: Path | None, stated: Stated) -> Method[Any]:
    if (name is None) == (trained is None):
        raise InputError("Give either --thresholds or --method.")
    untrained = [method.name for method in METHODS.values() if not method.trained_file]
    if name:
        name = spelled(name, untrained)
    if name is not None and name not in untrained:
        raise InputError(f"--method: '{name}' is not allowed. {suggest(name, untrained)}")
    method = method_named(name or stated.model or stated.recipe.name)
    if trained and not (method.learner if stated.model else method.recipe):
        kind = "model" if stated.model else "recipe"
        raise InputError(f"{trained} is damaged: no {kind} can be named {method.name}.")
    return method


def parse_activation(texts: Sequence[str]) -> list[str] | dict[str, str]:
    """`10`, `25,-10,40,5,15` or `svi=20`, in one option or in several."""
    parts = [part for text in texts for part in text.replace(",", " ").split()]
    named = [part.split("=", 1) for part in parts if "=" in part]
    if named and len(named) < len(parts):
        raise InputError("--activation takes either numbers or pairs such as svi=20, not both.")
    return dict(named) if named else parts


def _read(file: Path, method: Method[Any]) -> tuple[Mapping[str, object], dict[str, object]]:
    """The mask's settings, and the method's own."""
    if file.suffix.lower() not in (".yaml", ".yml", ".json"):
        return read_config_csv(file), {}
    given = {key: value for key, value in read_yaml(file).items() if value is not None}
    settings = validate({key: given[key] for key in given if key not in _FOLDERS})
    section = getattr(settings, method.section) if method.section else None
    own = section.model_dump(mode="json", exclude_unset=True) if section else {}
    return settings.mask.model_dump(exclude_unset=True), own
