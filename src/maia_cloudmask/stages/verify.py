"""Verification: the confusion tables of all methods."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from maia_cloudmask.formats.counts import Counts, read_counts
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.formats.tables import remove_table, write_table
from maia_cloudmask.science.confusion import named
from maia_cloudmask.science.holdout import SPLITS
from maia_cloudmask.science.methods import NIGHT_METHODS
from maia_cloudmask.science.scores import OUTCOMES

COLUMNS = ("method", "split", "scene_id", *OUTCOMES)


def tables(
    counts: Sequence[Path], methods: Sequence[str], confusion: Path, night: Path | None = None
) -> None:
    found = read_counts(counts)
    by_day = {method: found[method] for method in methods}
    provenance = Provenance(
        {method: counted.provenance.settings for method, counted in by_day.items()},
        any(counted.provenance.simulated for counted in by_day.values()),
    )
    write_table(confusion, COLUMNS, _rows(by_day, "types"), provenance)
    if night is None:
        remove_table(confusion.with_name("confusion_night.csv"))
    else:
        by_night = {method: found[method] for method in methods if method in NIGHT_METHODS}
        write_table(night, COLUMNS, _rows(by_night, "night"), provenance)


def _rows(methods: Mapping[str, Counts], what: str) -> Iterator[dict[str, Any]]:
    for method, counted in methods.items():
        scene_ids = counted.provenance.settings["land_classes"] + 4
        for split in SPLITS:
            if f"{split}/{what}" in counted.arrays:
                by_id = counted.arrays[f"{split}/{what}"].reshape(-1, scene_ids, len(OUTCOMES))
                for scene_id, row in enumerate(by_id.sum(axis=0)):
                    if row.any():
                        yield {"method": method, "split": split, "scene_id": scene_id, **named(row)}
