"""A method that is ready to mask, for the workflow and `mcm mask` alike."""

from pathlib import Path

from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.methods.method import MASK_SETTINGS
from maia_cloudmask.methods.thresholds.file import read_thresholds
from maia_cloudmask.store import hdf5
from maia_cloudmask.store.provenance import Provenance
from maia_cloudmask.store.stated_settings import Stated, stated_settings


class Loaded:
    def __init__(self, choice: Choice, trained: Path | None = None) -> None:
        self.name, self.method, self.mask = choice.name, choice.method, choice.mask
        self.setup = choice.setup(trained)
        self.stated = stated_settings(trained) if trained else Stated()
        self.provenance = hdf5.read_provenance(trained) if trained else Provenance()
        self._masker = self.method.masker(self.setup)

    def __call__(self, scene: Scene) -> Verdict:
        return self._masker(scene)

    def land_classes(self, day_of_year: int) -> int:
        """The operational program's thresholds state none."""
        if self.method.recipe:
            return read_thresholds(self.setup.file, day_of_year).land_classes
        return self.stated.land_classes

    def provenance_of(self, scenes: Provenance, simulated: bool = False) -> Provenance:
        """Of this method's masks of those scenes."""
        heeded = self.mask.model_dump(exclude=set(MASK_SETTINGS) - set(self.method.heeds))
        made = self.provenance.merged(scenes, Provenance(simulated=simulated))
        return made.extended(method=self.name, mask=heeded | self.setup.own.model_dump())
