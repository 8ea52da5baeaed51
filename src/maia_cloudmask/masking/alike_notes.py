"""Notes that many scenes share, grouped so that each is told once."""

from collections.abc import Sequence
from dataclasses import dataclass

_MOST_NAMES = 20


@dataclass(frozen=True)
class NoteGroup:
    text: str  # in the words that the first scene had
    scenes: list[str]


class AlikeNotes:
    def __init__(self) -> None:
        self._by_kind: dict[str, NoteGroup] = {}

    def add(self, scene: str, text: str, kind: str) -> None:
        """`kind` is the text without the parts in which alike notes may differ."""
        group = self._by_kind.setdefault(kind, NoteGroup(text, []))
        group.scenes.append(scene)

    @property
    def groups(self) -> list[NoteGroup]:
        """In the order in which they were first met."""
        return list(self._by_kind.values())


def with_others(note: str, others: Sequence[str]) -> str:
    """A note on one scene, followed by the other scenes of which it is true."""
    return f"{note} So it is with {listed(others)}." if others else note


def listed(names: Sequence[str]) -> str:
    shown, more = ", ".join(names[:_MOST_NAMES]), len(names) - _MOST_NAMES
    return f"{shown} and {more} more" if more > 0 else shown
