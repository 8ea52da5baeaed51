"""All that the report is built from: small counts, the tables, and a way to open a few scenes."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.scene_types import GEOMETRY_SHAPE, scene_id_names
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.methods import method_named
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.methods.clear_sky.declaration import NAME as CLEAR_SKY
from maia_cloudmask.methods.thresholds.training import TrainingPixels
from maia_cloudmask.verification.confusion import KINDS
from maia_cloudmask.verification.confusion_table import KEY, read_confusion
from maia_cloudmask.verification.counts import Counts, read_counts
from maia_cloudmask.verification.cover import Cover
from maia_cloudmask.verification.scores import COUNTS, SPLIT_NAMES, scores

SCORES = ("agreement", "false_alarms", "detection", "unclassified_percent")


@dataclass
class Evidence:
    name: str
    choices: Mapping[str, Choice]
    holdout: Holdout
    grid: Grid | None  # None for a native area
    count_files: Sequence[Path]
    trained: Mapping[str, Path]  # thresholds or model, by method
    tables: Mapping[str, Path]  # CSV files, by their names
    surface: Path | None
    mask: Callable[[str, str], tuple[Scene, Verdict]]  # of a method and a scene
    training: Callable[[int], TrainingPixels]  # of a DOY bin, if there are recipes

    @cached_property
    def counts(self) -> Mapping[str, Counts]:
        return read_counts(self.count_files)

    @property
    def methods(self) -> list[str]:
        return list(self.choices)

    def covers(self, method: str) -> list[Cover]:
        return sorted(self.counts[method].covers, key=lambda cover: cover.scene)

    @property
    def labelled(self) -> bool:
        """Whether any daytime pixel has a label."""
        return bool(self.counts[self.headline].scenes)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Counts and scores, by split and method."""
        return summed(self.confusion(), "split", "method")

    @cached_property
    def best(self) -> str:
        """The method to use: `clear-sky` if it classified anything, and else by agreement."""
        agreement = self.scores[self.scores.split == self.split].set_index("method").agreement

        def merit(method: str) -> tuple[bool, bool, float, int]:
            classified = sum(cover.daylit_classified for cover in self.counts[method].covers)
            return classified > 0, method == CLEAR_SKY, agreement.get(method, 0), classified

        return max(self.methods, key=merit)

    @cached_property
    def on_one_grid(self) -> list[Cover]:
        """The best method's scenes on the grid that most share. None if no two do."""
        mapped = [cover for cover in self.covers(self.best) if cover.grid]
        for grid, scenes in Counter(cover.grid for cover in mapped).most_common(1):
            if scenes > 1 or self.grid is not None:
                return [cover for cover in mapped if cover.grid == grid]
        return []

    @cached_property
    def recipes(self) -> list[str]:
        return [method for method in self.methods if method_named(method).recipe]

    @cached_property
    def with_distances(self) -> list[str]:
        """The methods that the activation value moves."""
        return [method for method in self.methods if "activation" in method_named(method).heeds]

    @cached_property
    def headline(self) -> str:
        """The method with which the thesis's figures start, and that picks their scenes."""
        return (self.with_distances or self.methods)[-1]

    @cached_property
    def split(self) -> str:
        return "holdout" if "holdout/types" in self.counts[self.headline].arrays else "train"

    @property
    def simulated(self) -> bool:
        return any(counted.provenance.simulated for counted in self.counts.values())

    @property
    def label_source(self) -> str:
        return self.counts[self.headline].provenance.label_source

    @property
    def basis(self) -> str:
        return f"{'Simulated' if self.simulated else 'Real'} data, {SPLIT_NAMES[self.split]}."

    @property
    def scene_ids(self) -> list[str]:
        return scene_id_names(self.counts[self.headline].provenance.settings["land_classes"])

    def file_name(self, stem: str, method: str) -> str:
        """Of a method's numbers. Those of the method shown first keep the plain name."""
        return stem if method == self.headline else f"{stem}_{method}"

    def array(self, method: str, what: str) -> Array | None:
        return self.counts[method].arrays.get(f"{self.split}/{what}")

    def by_type(self, method: str) -> Array:
        """(cos SZA, VZA, azimuth, scene ID, outcome)."""
        counts = self.counts[method].arrays[f"{self.split}/types"]
        return counts.reshape(*GEOMETRY_SHAPE, -1, KINDS)

    def scenes(self, method: str) -> pd.DataFrame:
        rows = pd.DataFrame(self.counts[method].scenes)
        return rows[rows.split == self.split]

    def confusion(self, period: str = "day") -> pd.DataFrame:
        table = self.tables["confusion" if period == "day" else "confusion_night"]
        rows = pd.DataFrame(read_confusion(table, period), columns=[*KEY, *COUNTS])
        return rows.astype(dict.fromkeys(("scene_id", *COUNTS), int))

    def table(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self.tables[name], dtype={"scene": str}, keep_default_na=False)


def scored(counts: pd.DataFrame) -> pd.DataFrame:
    """Rows of counts, with their SCORES in percent."""
    rows = [list(scores(row).values()) for row in counts.to_dict("records")]
    return counts.join(pd.DataFrame(rows, counts.index, SCORES, dtype=float))


def summed(rows: pd.DataFrame, *by: str) -> pd.DataFrame:
    outcomes = [name for name in COUNTS if name in rows]
    return scored(rows.groupby(list(by), sort=False)[outcomes].sum().reset_index())
