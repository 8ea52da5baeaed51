"""Plain CSV tables, each with its provenance in a JSON file beside it."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.scene_time import time_text
from maia_cloudmask.core.typed.sections import plain

Cell = str | float | None
Row = Mapping[str, Cell]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(
    path: Path, columns: Sequence[str], rows: Iterable[Row], provenance: Provenance
) -> None:
    """Scenes get a `time` to join on, because pandas reads their names as numbers."""
    if "scene" in columns and "time" not in columns:
        columns = [*columns, "time"]
        rows = ({**row, "time": time_text(str(row.get("scene")))} for row in rows)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    write_description(_beside(path), path.stem, provenance)
    write_text(path, text.getvalue())


def write_description(path: Path, kind: str, provenance: Provenance, **content: Any) -> None:
    described = provenance.attributes(kind) | {"settings": plain(provenance.settings)} | content
    write_text(path, json.dumps(described, indent=1) + "\n")


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_description(path: Path) -> tuple[dict[str, Any], Provenance]:
    described = json.loads(path.read_text(encoding="utf-8"))
    stated = described | {"settings": json.dumps(described["settings"])}
    return described, Provenance.of(stated, path)


def table_provenance(path: Path) -> Provenance:
    return read_description(_beside(path))[1]


def remove_table(path: Path) -> None:
    path.unlink(missing_ok=True)
    _beside(path).unlink(missing_ok=True)


def _beside(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def _cell(value: Cell) -> Cell:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return None if value != value else value  # NaN is left empty
