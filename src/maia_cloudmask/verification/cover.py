"""What a method found in a scene, whether or not the scene has a label."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import nan

CLASSES = ("cloudy", "clear", "bad_data", "missing_data")  # in the order of their codes


@dataclass(frozen=True)
class Cover:
    """Counts of pixels."""

    scene: str
    cloudy: int
    clear: int
    bad_data: int
    missing_data: int
    daylit: int = 0
    daylit_classified: int = 0
    grid: str = ""  # the name of the map of clear views to which it adds, if any
    cautions: Mapping[str, Sequence[int]] = field(default_factory=dict)  # (part, whole), by name

    @property
    def classified(self) -> int:
        return self.cloudy + self.clear

    @property
    def pixels(self) -> int:
        return self.classified + self.bad_data + self.missing_data

    @property
    def cloud_fraction(self) -> float:
        """From 0 to 1, of the classified pixels."""
        return self.cloudy / self.classified if self.classified else nan
