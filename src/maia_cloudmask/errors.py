"""Errors that the user can put right. They are shown as a message, without a traceback."""

import difflib
from collections.abc import Iterable
from pathlib import Path

# Set while `mcm run` shows jobs' warnings and errors itself, from their logs.
DISPLAY_VARIABLE = "MCM_DISPLAY"


class InputError(ValueError):
    """A file or a setting is wrong. The message names it and the cause."""


class UnreadableFileError(InputError):
    """The bytes of a file are wrong, so reading it again will not help."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that names the choice nearest to `word`, or else all of them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from {', '.join(by_folded.values())}."


def require_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(
        f"{purpose} need the extra `{extra}`. In a checkout, run: pip install '.[{extra}]'"
    )
