"""The scenes that were passed over, for one note that names them by cause."""

import re
from collections import defaultdict
from collections.abc import Sequence

from maia_cloudmask.core.geometry import NIGHT_ZENITH

DARK = f"The solar zenith is over {NIGHT_ZENITH:g} degrees."
_MOST_NAMES, _MOST_CAUSES = 20, 5


class Skipped:
    def __init__(self) -> None:
        self._causes: dict[str, str] = {}
        self._scenes: dict[str, list[str]] = defaultdict(list)

    def add(self, scene: str, cause: str) -> None:
        """Causes that differ only in the scene's name and in their numbers count as one."""
        kind = re.sub(r"[\d.,]+", "", cause.replace(scene, ""))
        self._causes.setdefault(kind, cause)
        self._scenes[kind].append(scene)

    def __len__(self) -> int:
        return sum(map(len, self._scenes.values()))

    def __str__(self) -> str:
        kinds = list(self._scenes)
        sentences = [f"{listed(self._scenes[k])}: {self._causes[k]}" for k in kinds[:_MOST_CAUSES]]
        if rest := [scene for kind in kinds[_MOST_CAUSES:] for scene in self._scenes[kind]]:
            sentences.append(f"For other causes: {listed(rest)}.")
        return " ".join(sentences)


def listed(names: Sequence[str]) -> str:
    shown, more = ", ".join(names[:_MOST_NAMES]), len(names) - _MOST_NAMES
    return f"{shown} and {more} more" if more > 0 else shown
