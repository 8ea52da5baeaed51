"""Errors that the user can put right. They are shown as a message, without a traceback."""

import difflib
import re
from collections.abc import Iterable
from pathlib import Path

# Set while `mcm run` shows jobs' warnings and errors itself, from their logs.
DISPLAY_VARIABLE = "MCM_DISPLAY"
_SHOWN = 40


class InputError(ValueError):
    """A file or a setting is wrong. The message names it and the cause."""


class UnreadableFileError(InputError):
    """The bytes of a file are wrong, so reading it again will not help."""


def spelled(word: str, choices: Iterable[str]) -> str:
    """The one choice that `word` is but for case, spaces and hyphens; or else `word`."""
    same = [choice for choice in choices if _folded(choice) == _folded(word)]
    return same[0] if len(same) == 1 else word


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that names the choice of which `word` is a slip, or else the choices."""
    by_folded = {_folded(choice): choice for choice in choices}
    nearest = difflib.get_close_matches(_folded(word), by_folded, n=1, cutoff=0.8)
    nearest += [choice for choice in by_folded if sorted(choice) == sorted(_folded(word))]
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    shown = list(by_folded.values())
    more = " and others" if len(shown) > _SHOWN else ""
    return f"Choose from {', '.join(shown[:_SHOWN])}{more}."


def _folded(word: str) -> str:
    return re.sub(r"[\s_-]", "", word).casefold()


def require_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(
        f"{purpose} need the extra `{extra}`. In a checkout, run: pip install '.[{extra}]'"
    )
