"""Verification: what all methods found in each scene, and their confusion tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import product
from pathlib import Path

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import Row, remove_table, write_table
from maia_cloudmask.methods import METHODS, method_named
from maia_cloudmask.verification.confusion import KINDS, named
from maia_cloudmask.verification.confusion_table import KEY
from maia_cloudmask.verification.counts import Counts, read_counts
from maia_cloudmask.verification.cover import CLASSES
from maia_cloudmask.verification.scores import OUTCOMES, SPLITS, UNCLASSIFIED_CLOUDY
from maia_cloudmask.verification.tally import BIT_SURFACES, PERIODS

COLUMNS = (*KEY, *OUTCOMES)
UNCLASSIFIED_COLUMNS = (*KEY, "period", "labelled_cloudy", "labelled_clear")
COVER_COLUMNS = ("method", "scene", "cloud_fraction", *CLASSES)
BIT_COLUMNS = ("bit", *OUTCOMES[:4], "not_run", "period", "surface")


def tables(
    counts: Sequence[Path],
    methods: Sequence[str],
    confusion: Path,
    night: Path | None = None,
    cloud_fraction: Path | None = None,
    unclassified: Path | None = None,
) -> None:
    found = read_counts(counts)
    by_day = {method: found[method] for method in methods}
    provenance = Provenance(
        {method: counted.provenance.settings for method, counted in by_day.items()}
        | {"label_sources": [found[methods[0]].provenance.label_source]},
        any(counted.provenance.simulated for counted in by_day.values()),
    )
    if cloud_fraction is not None:
        write_table(cloud_fraction, COVER_COLUMNS, _cover_rows(by_day), provenance)
    if unclassified is not None:
        write_table(unclassified, UNCLASSIFIED_COLUMNS, _unclassified_rows(by_day), provenance)
    write_table(confusion, COLUMNS, _rows(by_day, "types"), provenance)
    if night is None:
        remove_table(confusion.with_name("confusion_night.csv"))
    else:
        by_night = {method: found[method] for method in methods if method_named(method).night}
        write_table(night, COLUMNS, _rows(by_night, "night"), provenance)
    for method in METHODS.values():
        if not method.bit_table:
            continue
        table = confusion.with_name(f"{method.bit_table}.csv")
        if method.name in methods:
            write_table(table, BIT_COLUMNS, _bit_rows(found[method.name]), provenance)
        else:
            remove_table(table)


def _cover_rows(methods: Mapping[str, Counts]) -> Iterator[Row]:
    for method, counted in methods.items():
        for cover in sorted(counted.covers, key=lambda cover: cover.scene):
            yield {"method": method, "cloud_fraction": cover.cloud_fraction, **asdict(cover)}


def _by_scene_id(
    methods: Mapping[str, Counts], what: str
) -> Iterator[tuple[Row, Mapping[str, int]]]:
    """The key and the counts of each method, split and scene ID that has any pixel."""
    for method, counted in methods.items():
        scene_ids = counted.provenance.settings["land_classes"] + 4
        for split in SPLITS:
            if f"{split}/{what}" in counted.arrays:
                by_id = counted.arrays[f"{split}/{what}"].reshape(-1, scene_ids, KINDS)
                for scene_id, row in enumerate(by_id.sum(axis=0)):
                    if row.any():
                        yield {"method": method, "split": split, "scene_id": scene_id}, named(row)


def _rows(methods: Mapping[str, Counts], what: str) -> Iterator[Row]:
    for key, counts in _by_scene_id(methods, what):
        yield {**key, **counts}


def _unclassified_rows(methods: Mapping[str, Counts]) -> Iterator[Row]:
    for period, what in zip(PERIODS, ("types", "night"), strict=True):
        for key, counts in _by_scene_id(methods, what):
            if counts["unclassified"]:
                cloudy = counts[UNCLASSIFIED_CLOUDY]
                clear = counts["unclassified"] - cloudy
                yield {**key, "period": period, "labelled_cloudy": cloudy, "labelled_clear": clear}


def _bit_rows(counted: Counts) -> Iterator[Row]:
    """`not_run` counts where NASA ran a test and we could not, as when a band is absent."""
    for name in sorted(name for name in counted.arrays if name.startswith("bits/")):
        places = product(PERIODS, BIT_SURFACES)
        rows = zip(places, counted.arrays[name].reshape(-1, KINDS), strict=True)
        for (period, surface), row in rows:
            if row.any():
                where = {"bit": name.removeprefix("bits/"), "period": period, "surface": surface}
                yield {**where, **named(row), "not_run": named(row)["unclassified"]}
