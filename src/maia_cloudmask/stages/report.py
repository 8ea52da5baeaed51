"""report.html, and the CSV files of its plots."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from maia_cloudmask.formats.atomic import write_text
from maia_cloudmask.formats.tables import table_provenance, write_table
from maia_cloudmask.report.evidence import Evidence
from maia_cloudmask.report.page import build
from maia_cloudmask.science.scene import Scene, Verdict
from maia_cloudmask.science.seasons import batch_of
from maia_cloudmask.stages.methods import Method
from maia_cloudmask.stages.scenes import Batches


def write(
    page: Path,
    data: Path,
    name: str,
    methods: Sequence[str],
    typing: Mapping[str, Any],
    counts: Sequence[Path],
    trained: Sequence[Path],
    tables: Sequence[Path],
    scenes: Sequence[Path],
    thermal: Sequence[Path] = (),
    surface: Path | None = None,
) -> None:
    """Of the scenes that `scenes` and `thermal` list, only the examples are opened."""

    def mask(method: str, scene: str) -> tuple[Scene, Verdict]:
        main, more = (
            next((p for p in paths if batch_of(scene).endswith(p.stem)), None)
            for paths in (scenes, thermal)
        )
        assert main is not None
        opened, _ = next(Batches(typing, main, surface, more).with_stored(scene))
        settings = evidence.counts[method].provenance.settings["mask"]
        return opened, Method(method, settings, evidence.trained.get(method))(opened)

    by_method, by_name = ({path.stem: path for path in paths} for paths in (trained, tables))
    evidence = Evidence(name, methods, counts, by_method, by_name, surface, mask)
    text, numbers = build(evidence, data.name)
    provenance = table_provenance(evidence.tables["confusion"])
    for stem, table in numbers.items():
        write_table(data / f"{stem}.csv", list(table), table.to_dict("records"), provenance)
    write_text(page, text)
