"""Paths as a shell expands them: braces, ~, $VARIABLE and patterns. No command is ever run."""

import glob
import os
import re
from pathlib import Path

MAX_PATHS = 10_000  # that braces may give
_BRACES = re.compile(r"(?<!\$)\{((?:\$\{\w+\}|[^{},])*,(?:\$\{\w+\}|[^{}])*|(\d+)\.\.(\d+))\}")
_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})", re.ASCII)


def expanded(text: str) -> list[str]:
    """A path that exists as it is typed is kept, and so is a pattern that matches nothing."""
    if os.path.lexists(_at_home(text)):
        return [_at_home(text)]
    paths = []
    for word in _without_braces(text):
        path = _VARIABLE.sub(_value, _at_home(word))
        matches = [] if os.path.lexists(path) else glob.glob(path)  # noqa: PTH207
        paths += sorted(matches) or [path]
    return list(dict.fromkeys(str(Path(path)) for path in paths))


def _at_home(text: str) -> str:
    try:
        return str(Path(text).expanduser())
    except RuntimeError:
        return text


def _value(variable: re.Match[str]) -> str:
    name = variable[1] or variable[2]
    if not os.environ.get(name):
        raise ValueError(f"'{variable.string}' uses ${name}, which is not set")
    return os.environ[name]


def _without_braces(text: str) -> list[str]:
    done, pending = [], [text]
    while pending:
        word = pending.pop()
        if found := _BRACES.search(word):
            pending += [word[: found.start()] + a + word[found.end() :] for a in _options(found)]
        else:
            done.append(word)
        if len(done) + len(pending) > MAX_PATHS:
            raise ValueError(f"'{text}' stands for more than {MAX_PATHS:,} paths")
    return done[::-1]


def _options(braces: re.Match[str]) -> list[str]:
    if braces[2] is None:
        return braces[1].split(",")
    ends = braces[2], braces[3]
    width = max(map(len, ends)) if any(len(end) > 1 and end[0] == "0" for end in ends) else 0
    first, last = sorted(map(int, ends))
    return [str(n).zfill(width) for n in range(first, min(last, first + MAX_PATHS) + 1)]
