"""report.html, and the CSV files of its plots."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.containers.tables import table_provenance, write_table
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.seasons import batch_of
from maia_cloudmask.core.typed.sections import Holdout, SceneTyping
from maia_cloudmask.masking.loaded_method import LoadedMethod
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.methods.thresholds.training import TrainingPixels
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.page import build
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.store.grid_file import area_grid


def write(
    page: Path,
    data: Path,
    name: str,
    methods: Sequence[Choice],
    typing: SceneTyping,
    holdout: Holdout,
    counts: Sequence[Path],
    tables: Sequence[Path],
    scenes: Sequence[Path],
    trained: Sequence[Path] = (),
    thermal: Sequence[Path] = (),
    pixels: Sequence[Path] = (),
    surface: Path | None = None,
) -> None:
    """Of the scenes that `scenes` and `thermal` list, only the examples are opened, and of
    `pixels` one DOY bin."""
    solar, more, by_method, by_name = (
        {path.stem: path for path in paths} for paths in (scenes, thermal, trained, tables)
    )
    choices = {choice.name: choice for choice in methods}
    partitions = {int(path.parent.name.partition("=")[2]): path for path in pixels}

    @lru_cache(1)
    def opened(scene: str) -> Scene:
        doy_bin = batch_of(scene)[-2:]
        batches = Batches(typing, solar[doy_bin], surface, more.get(doy_bin))
        return next(batches.read(scene, placed=True))

    def mask(method: str, scene: str) -> tuple[Scene, Verdict]:
        return opened(scene), LoadedMethod(choices[method], by_method.get(method))(opened(scene))

    def training(doy_bin: int) -> TrainingPixels:
        return TrainingPixels(partitions[doy_bin], holdout)

    grid = area_grid(typing.area)
    evidence = Evidence(
        name, choices, holdout, grid, counts, by_method, by_name, surface, mask, training
    )
    text, numbers = build(evidence, data.name)
    provenance = table_provenance(evidence.tables["confusion"])
    for stem, table in numbers.items():
        columns = list(table)  # a map may have millions of rows, so they are made one by one
        rows = (dict(zip(columns, row, strict=True)) for row in table.itertuples(False, None))
        write_table(data / f"{stem}.csv", columns, rows, provenance)
    write_text(page, text)
