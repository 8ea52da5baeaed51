"""A method that is ready to mask, for the workflow, the commands and the API alike."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.masking.gaps import explain_gaps
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.methods.method import MASK_SETTINGS
from maia_cloudmask.methods.thresholds.file import read_thresholds
from maia_cloudmask.store.product import Product


class LoadedMethod:
    def __init__(self, choice: Choice, trained: Path | None = None) -> None:
        self.name, self.method, self.mask = choice.name, choice.method, choice.mask
        self.setup = choice.setup(trained)
        self.stated = self.setup.stated
        self.provenance = hdf5.read_provenance(trained) if trained else Provenance()
        self.land_classes = cache(self._land_classes)
        self._masker = self.method.masker(self.setup)
        heeded = self.mask.model_dump(exclude=set(MASK_SETTINGS) - set(self.method.heeds))
        settings = heeded | self.setup.own.model_dump()
        self._settings = Provenance().extended(method=self.name, mask=settings)

    def __call__(self, scene: Scene) -> Verdict:
        return self._masker(scene)

    @property
    def trained_on_surfaces(self) -> bool:
        """Whether what it learned goes by the classes of a surface map."""
        return bool(self.setup.trained) and self.method.land_classes and not self.method.thermal

    def setting_notes(self) -> Iterator[str]:
        """Where the settings depart from those that the method was made for."""
        yield from self.method.setting_notes(self.setup)
        trained_with = self.stated.glint_angle
        if self.trained_on_surfaces and trained_with not in (None, self.mask.glint_angle):
            yield (
                f"{self.setup.trained} was trained with a glint angle of {trained_with:g} "
                f"degrees, not {self.mask.glint_angle:g}."
            )

    def scene_notes(self, scene: Scene, verdict: Verdict) -> Iterator[str]:
        """What the verdict had to do without. Each note follows the words "In <scene>,"."""
        if gaps := explain_gaps(scene, verdict, self.method):
            yield gaps
        yield from self.method.scene_notes(self.setup, scene, verdict)

    def product(self, scene: Scene, verdict: Verdict, inputs: Provenance) -> Product:
        return Product(scene, verdict, self.provenance_of(inputs, scene.simulated))

    def provenance_of(self, scenes: Provenance, simulated: bool = False) -> Provenance:
        """Of this method's masks of those scenes."""
        return self.provenance.merged(scenes, Provenance(simulated=simulated), self._settings)

    def _land_classes(self, day_of_year: int) -> int:
        """The operational program's thresholds state none."""
        if self.method.recipe:
            return read_thresholds(self.setup.file, day_of_year).land_classes
        return self.stated.land_classes
