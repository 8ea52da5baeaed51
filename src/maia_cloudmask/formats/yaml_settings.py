"""YAML settings, refusing what YAML would silently read another way than it was meant."""

import re
from pathlib import Path
from typing import Any

import yaml

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.text import UNDECODED, read_text


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        keys = [str(key.value) for key, _ in node.value]
        for index, (key, _) in enumerate(node.value):
            if keys[index] in keys[:index]:
                raise _problem(f"'{key.value}' is given twice", key)
        return super().construct_mapping(node, deep)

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
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cause = "indent with spaces, not tabs" if "'\\t'" in str(error.problem) else error.problem
        raise InputError(f"{path}{line}: {cause}.") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path} is not a YAML file.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold settings of the form `key: value`.")
    return content or {}


def _problem(cause: str, node: yaml.Node) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=node.start_mark)
