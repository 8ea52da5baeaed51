"""What somebody else says of a scene's cloud. It trains and verifies the masks."""

from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core.layers import Array

UNLABELLED, CLOUDY, CLEAR = -1, 0, 3
CLASS_NAMES = ("cloudy", "uncertain", "probably_clear", "confident_clear")


@dataclass(frozen=True)
class Label:
    source: str  # whose it is, such as MOD35; empty if the scene has none
    classes: Array  # int8: an index into CLASS_NAMES, or UNLABELLED
    dark: Array  # where it was made by night

    @classmethod
    def absent(cls, shape: tuple[int, ...]) -> "Label":
        return cls("", np.full(shape, UNLABELLED, np.int8), np.zeros(shape, bool))

    @property
    def known(self) -> Array:
        return np.asarray(self.classes >= 0)

    @property
    def day(self) -> Array:
        return np.asarray(self.known & ~self.dark)

    @property
    def night(self) -> Array:
        return np.asarray(self.known & self.dark)

    @property
    def cloudy(self) -> Array:
        """The thesis counts `uncertain` as clear."""
        return np.asarray(self.classes == CLOUDY)
