"""Checking settings against their schema, and saying in plain words what is wrong."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from maia_cloudmask.core.typed.sections import Section
from maia_cloudmask.errors import InputError, suggest

Schema = TypeVar("Schema", bound=Section)
_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_NEEDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "yes or no",
    "string": "a name",
    "path": "a path",
    "list": "a list such as [a, b]",
    "tuple": "a list such as [1, 2]",
    "dict": "settings of the form `key: value`",
    "model": "settings of the form `key: value`",
}


def validated(schema: type[Schema], given: Mapping[str, Any], source: str) -> Schema:
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem, given) for problem in error.errors())
        raise InputError(f"{source} is not valid. {' '.join(problems)}") from None


def _explain(problem: ErrorDetails, given: Mapping[str, object]) -> str:
    value, context, kind = problem["input"], problem.get("ctx", {}), problem["type"]
    limit = next((key for key in _LIMITS if key in context), None)
    if kind == "value_error":
        cause = str(context["error"])
    elif kind == "literal_error":
        choices = re.findall(r"'(.*?)'", context["expected"])
        cause = f"{_shown(value)} is not allowed. {suggest(str(value), choices)}"
    elif limit:
        cause = f"must be {_LIMITS[limit]} {context[limit]:g}, not {value}"
    elif kind == "missing":
        cause = "a value is missing"
    elif kind in ("too_short", "too_long"):
        bound = "least" if kind == "too_short" else "most"
        count = context.get("min_length", context.get("max_length"))
        values = "value" if count == 1 else "values"
        cause = f"needs at {bound} {count} {values}, not {_shown(value)}"
    elif kind.endswith("_parsing") and re.fullmatch(r"[-+\d.]*,[\d,.]*", str(value)):
        cause = f"'{value}' is ambiguous: write numbers with a decimal point and no comma"
    else:
        cause = f"needs {_NEEDS.get(kind.partition('_')[0], 'another value')}, not {_shown(value)}"
    if not cause.endswith((".", "?")):
        cause += "."
    place = _place(problem["loc"], given)
    return f"{place}: {cause}" if place else cause


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "'yes'" if value else "'no'"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_shown(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple) and value:
        return f"[{', '.join(map(_shown, value))}]"
    if value is None or isinstance(value, list | tuple):
        return "an empty value"
    return f"'{value}'" if isinstance(value, str) else str(value)


def _place(location: tuple[str | int, ...], given: Mapping[str, object]) -> str:
    mask = given.get("mask", given)
    by_name = isinstance(mask, Mapping) and isinstance(mask.get("activation"), Mapping)
    if "activation" in location and not by_name:
        location = location[: location.index("activation") + 1]
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).removesuffix(".[key]").lstrip(".")
