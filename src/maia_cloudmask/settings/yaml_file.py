"""YAML settings, refusing what YAML would silently read another way than it was meant."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from maia_cloudmask.containers.text import UNDECODED, read_text
from maia_cloudmask.core.typed.values import QUOTES
from maia_cloudmask.errors import InputError

_MAX_REPEATED = 100_000  # values and characters that aliases may add
_QUOTED = re.compile(rf"(?m)(?<![^\s\[{{,])[{QUOTES}](.*?)[{QUOTES}](?=[ \t]*(?:$|[,\]}}#:]))")
_PLAIN = {
    r"'\\t'": "indent with spaces, not tabs",
    "escape|hexadecimal": "put a path with backslashes in single quotes",
    "undefined alias|alphabetic or numeric|cannot start any token": "put this value in quotes",
    "expected ',' or": "close each bracket, and put a path with { } or [ ] in quotes",
    "end of stream|<stream end>": "a quote or a bracket is not closed",
    "(mapping|sequence) .* not allowed|<block|expected ':'|<document start>": (
        "check the indentation, and that each line is `key: value`"
    ),
    "unhashable": "put a value that starts with { in quotes",
}


class _Loader(yaml.SafeLoader):
    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        """Keys are compared as typed, before `<<` adds those that they may override."""
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in seen:
                raise _problem(f"'{key.value}' is given twice", key)
            seen.add(key.value)
        return node

    def construct_document(self, node: yaml.Node) -> Any:
        if cause := alias_problem(node):
            raise yaml.MarkedYAMLError(problem=cause)
        return super().construct_document(node)

    def construct_scalar(self, node: Any) -> Any:
        if UNDECODED in node.value:
            raise _problem("this value is not UTF-8 or UTF-16, so save the file as UTF-8", node)
        if re.search("^[‘’“”]|[‘’“”]$", str(node.value)) and node.style is None:  # noqa: RUF001
            raise _problem("this value has typographic quotes, so use straight ones", node)
        return super().construct_scalar(node)

    def construct_decimal(self, node: Any) -> int | str:
        """YAML would read 040 as 32, and 1:30 as 90."""
        return int(node.value) if re.fullmatch(r"[-+]?\d+", node.value) else str(node.value)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_scalar)


def read_yaml(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\xa0", " ")
    try:
        content = _load(text)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cause = _in_plain_words(str(error.problem))
        raise InputError(f"{path}{line}: {cause}.") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path} is not a YAML file.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold settings of the form `key: value`.")
    return content or {}


def _load(text: str) -> Any:
    """What is not YAML as it stands is mended, if the width of a tab makes no difference."""
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError:
        mended = _QUOTED.sub(lambda found: "'" + found[1].replace("'", "''") + "'", text)
        mended = re.sub(r"(?m)^([ \t]*\w+):(?=[^\s/])", r"\1: ", mended)
        readings, errors = [], []
        for candidate in dict.fromkeys(mended.expandtabs(width) for width in (2, 4, 8)):
            try:
                readings.append(yaml.load(candidate, _Loader))
            except yaml.MarkedYAMLError as error:
                errors.append(error)
        if not readings:
            raise errors[0] from None
        if any(reading != readings[0] for reading in readings):
            raise
        return readings[0]


def _in_plain_words(problem: str) -> str:
    return next((words for hint, words in _PLAIN.items() if re.search(hint, problem)), problem)


def alias_problem(content: Any) -> str | None:
    """Why YAML nodes, or the values made of them, cannot be written out in full; else None."""
    sizes: dict[int, float] = {}
    repeated = 0.0

    def size(value: Any) -> float:
        nonlocal repeated
        if isinstance(value, int) or (isinstance(value, str) and len(value) < 2):
            return 1  # Python shares these without any alias
        if id(value) in sizes:
            repeated += sizes[id(value)]
        else:
            sizes[id(value)] = math.inf  # to whatever meets it again inside itself
            own = len(value) if isinstance(value, str | bytes) else 1
            sizes[id(value)] = own + sum(map(size, _parts(value)))
        return sizes[id(value)]

    try:
        size(content)
    except RecursionError:
        return "the settings are nested too deeply"
    if repeated > _MAX_REPEATED:
        return (
            "an alias (*name) contains itself, or aliases repeat more than "
            f"{_MAX_REPEATED:,} values and characters"
        )
    return None


def _parts(value: Any) -> list[Any]:
    if isinstance(value, yaml.Node):
        return [value.value]
    if isinstance(value, Mapping):
        return [*value, *value.values()]
    return list(value) if isinstance(value, list | tuple) else []


def _problem(cause: str, node: yaml.Node) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=node.start_mark)
