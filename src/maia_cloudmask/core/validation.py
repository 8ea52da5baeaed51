"""Checking settings against their schema, and saying in plain words what is wrong."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from maia_cloudmask.core.settings import Section
from maia_cloudmask.errors import InputError, suggest

Schema = TypeVar("Schema", bound=Section)
_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def validated(schema: type[Schema], given: Mapping[str, Any], source: str) -> Schema:
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem, given) for problem in error.errors())
        raise InputError(f"{source} is not valid. {' '.join(problems)}") from None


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
