"""Reading a confusion table, with the labels of its unclassified pixels."""

from pathlib import Path

from maia_cloudmask.containers.tables import read_table
from maia_cloudmask.verification.scores import UNCLASSIFIED_CLOUDY

KEY = ("method", "split", "scene_id")
UNCLASSIFIED_TABLE = "unclassified.csv"  # beside the confusion tables; older results have none


def read_confusion(table: Path, period: str = "day") -> list[dict[str, str]]:
    rows, beside = read_table(table), table.with_name(UNCLASSIFIED_TABLE)
    if not beside.exists():
        return rows
    cloudy = {
        _key(row): row["labelled_cloudy"] for row in read_table(beside) if row["period"] == period
    }
    for row in rows:
        if row["unclassified"] == "0" or _key(row) in cloudy:
            row[UNCLASSIFIED_CLOUDY] = cloudy.get(_key(row), "0")
    return rows


def _key(row: dict[str, str]) -> tuple[str, ...]:
    return tuple(row[name] for name in KEY)
