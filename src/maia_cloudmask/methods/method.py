"""What a method declares. The Snakefile imports this, so declarations import their code late."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from maia_cloudmask.core.recipes import Recipe
from maia_cloudmask.core.typed.sections import MaskSettings, Section
from maia_cloudmask.errors import InputError

if TYPE_CHECKING:
    from maia_cloudmask.containers.provenance import Provenance
    from maia_cloudmask.core.grids.grid import Grid
    from maia_cloudmask.core.layers import Array
    from maia_cloudmask.core.scene import Scene, Verdict
    from maia_cloudmask.store.stated_settings import Stated

Own = TypeVar("Own", bound=Section)
Masker = Callable[["Scene"], "Verdict"]
SIX_BANDS = ("red", "nir", "blue", "green", "swir", "cirrus")
MASK_SETTINGS = ("activation", "min_tests", "switch_off")


@dataclass(frozen=True)
class Setup(Generic[Own]):
    name: str
    own: Own
    mask: MaskSettings
    trained: Path | None = None

    @property
    def file(self) -> Path:
        if self.trained is None:
            raise InputError(f"{self.name} needs the file that its training wrote.")
        return self.trained

    @cached_property
    def stated(self) -> "Stated":
        """What the trained file says of itself."""
        from maia_cloudmask.store.stated_settings import Stated, stated_settings  # imports h5py

        return stated_settings(self.trained) if self.trained else Stated()


@dataclass(frozen=True)
class TrainingSet:
    """A DOY bin's scenes, in which no held-out pixel has a label."""

    scenes: Iterable["Scene"]
    provenance: "Provenance"
    shape: tuple[int, ...] | None  # of the grid on which all the scenes lie, if there is one
    bins: int  # how many DOY bins the area has
    seed: int
    grid: "Grid | None" = None  # where that grid lies, if it is known


@dataclass(frozen=True)
class Learner(Generic[Own]):
    """`sample` writes a DOY bin's training sample, and `fit` makes `models/<name>.h5` of all."""

    sample: Callable[[Setup[Own], TrainingSet, Path], None]
    fit: Callable[[Setup[Own], Sequence[Path], Path, int], None]  # the last is the seed
    settings: tuple[str, ...] = ()  # those of its own that change the model
    importance: bool = False  # whether the model holds `features` and their `importance`
    history: bool = False  # whether it learns each cell, and so needs its scenes on one grid


@dataclass(frozen=True)
class Caution:
    """What the report says if over `notable` percent of a run's pixels are in some doubt."""

    name: str  # as in `Method.doubtful_pixels`
    notable: float
    text: str  # with {method} and {share}


def _no_doubts(_: "Verdict") -> Mapping[str, tuple["Array", "Array"]]:
    return {}


def _no_notes(*_: object) -> Iterable[str]:
    return ()


@dataclass(frozen=True)
class Method(Generic[Own]):
    name: str
    bands: tuple[str, ...]  # those that it leans on: of SIX_BANDS, and `bt_11` for thermal ones
    masker: Callable[[Setup[Own]], Masker]
    schema: type[Own]  # of its own settings
    section: str = ""  # where the configuration has them
    heeds: tuple[str, ...] = ()  # of MASK_SETTINGS
    night: bool = False
    land_classes: bool = True  # whether what it trains goes by the classes of a surface map
    recipe: Recipe | None = None  # it trains thresholds,
    learner: Learner[Own] | None = None  # or a model, or nothing
    bit_table: str = ""  # the table that compares its `Verdict.bits` with NASA's
    branch: str = ""  # the one of its `Verdict.statistics` by which the report groups scenes
    # What to tell the user: of settings that do not suit it, and of what a scene lacks. A note
    # on a scene follows the words "In <scene>,".
    setting_notes: Callable[[Setup[Own]], Iterable[str]] = _no_notes
    scene_notes: Callable[[Setup[Own], "Scene", "Verdict"], Iterable[str]] = _no_notes
    summary: str = ""  # one plain sentence, for the report
    cautions: tuple[Caution, ...] = ()
    # By a caution's name: the pixels in that doubt, and those of which they are a share.
    doubtful_pixels: Callable[["Verdict"], Mapping[str, tuple["Array", "Array"]]] = _no_doubts

    @property
    def thermal(self) -> bool:
        return "bt_11" in self.bands

    @property
    def trained_file(self) -> str:
        """Empty for a method that needs no training."""
        if self.recipe:
            return f"thresholds/{self.name}.h5"
        if self.learner:
            return f"models/{self.name}.h5"
        return ""
