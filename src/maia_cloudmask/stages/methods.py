"""Every method as one function from a scene to a verdict, for the workflow and `mcm mask` alike."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from maia_cloudmask.formats.model import read_model
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.stated_settings import checked_provenance
from maia_cloudmask.formats.thresholds import read_thresholds
from maia_cloudmask.science.forest import Forest, learned_verdict
from maia_cloudmask.science.hycma_constants import HycmaConstants
from maia_cloudmask.science.hycma_scene import hycma_verdict
from maia_cloudmask.science.mask import Thresholds
from maia_cloudmask.science.methods import (
    FLAG_LAND_CLASSES,
    LEARNED_METHODS,
    NIGHT_METHODS,
    OTHER_METHODS,
    THERMAL_METHODS,
)
from maia_cloudmask.science.mod35_tests import mod35_verdict
from maia_cloudmask.science.scene import Scene, Verdict, threshold_verdict
from maia_cloudmask.science.seasons import doy_bin


class Method:
    """`trained` is the file of thresholds or the model, for the methods that have one."""

    def __init__(self, name: str, settings: Mapping[str, Any], trained: Path | None) -> None:
        self.name, self.settings, self.trained = name, settings, trained
        self.thermal, self.night = name in THERMAL_METHODS, name in NIGHT_METHODS
        self.provenance = checked_provenance(trained) if trained else Provenance()
        self._tables: dict[int, Thresholds] = {}

    def __call__(self, scene: Scene) -> Verdict:
        if self.name == "hycma":
            return hycma_verdict(scene, HycmaConstants.overridden(self.settings["hycma"]))
        if self.name == "mod35-tests":
            return mod35_verdict(scene)
        if self.name in LEARNED_METHODS:
            return learned_verdict(scene, self._forest, self.name, self.settings["cutoff"])
        return threshold_verdict(scene, self.thresholds(scene.day_of_year), self.settings)

    @cached_property
    def _forest(self) -> Forest:
        assert self.trained is not None
        return read_model(self.trained)

    def thresholds(self, day_of_year: int) -> Thresholds:
        assert self.trained is not None
        if doy_bin(day_of_year) not in self._tables:
            self._tables[doy_bin(day_of_year)] = read_thresholds(self.trained, day_of_year)
        return self._tables[doy_bin(day_of_year)]

    def land_classes(self, day_of_year: int) -> int:
        if self.name in OTHER_METHODS:
            return int(self.provenance.settings.get("land_classes", FLAG_LAND_CLASSES))
        return self.thresholds(day_of_year).land_classes

    def provenance_of(self, scenes: Provenance, simulated: bool = False) -> Provenance:
        """Of this method's masks of those scenes."""
        made = self.provenance.merged(scenes, Provenance(simulated=simulated))
        return made.extended(method=self.name, mask=self.settings)
