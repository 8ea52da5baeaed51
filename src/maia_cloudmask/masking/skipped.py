"""The scenes that were passed over, for one note that names them by cause."""

import re

from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.masking.alike_notes import AlikeNotes, listed

DARK = f"The solar zenith is over {NIGHT_ZENITH:g} degrees."
_MOST_CAUSES = 5


class Skipped:
    def __init__(self) -> None:
        self._causes = AlikeNotes()

    def add(self, scene: str, cause: str) -> None:
        """Causes that differ only in the scene's name and in their numbers count as one."""
        self._causes.add(scene, cause, kind=re.sub(r"[\d.,]+", "", cause.replace(scene, "")))

    def __len__(self) -> int:
        return sum(len(group.scenes) for group in self._causes.groups)

    def __str__(self) -> str:
        groups = self._causes.groups
        sentences = [f"{listed(group.scenes)}: {group.text}" for group in groups[:_MOST_CAUSES]]
        if rest := [scene for group in groups[_MOST_CAUSES:] for scene in group.scenes]:
            sentences.append(f"For other causes: {listed(rest)}.")
        return " ".join(sentences)
