"""The operational program's config.csv: written as it expects, read however it was saved."""

import csv
import io
import re
from pathlib import Path

from maia_cloudmask._version import __version__
from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.containers.provenance import FORMAT_VERSION
from maia_cloudmask.containers.text import read_text
from maia_cloudmask.core.mask import activation_values
from maia_cloudmask.core.recipes import TEST_GROUPS
from maia_cloudmask.core.typed.sections import DTT_LIMIT, MaskSettings
from maia_cloudmask.errors import InputError, suggest

_SETTINGS = {
    "glint_angle": ["Sun-glint exclusion angle"],
    "max_rdqi": ["Max RDQI"],
    "dtt_limits": ["Min valid DTT", "Max valid DTT"],
    "fill_values": [f"fill val {number}" for number in (1, 2, 3)],
    "min_tests": ["Min num of activated tests"],
    "activation": [f"activation val {number}" for number in (1, 2, 3, 4, 5)],
}
_DELIMITERS = ",;\t|"
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


_COLUMNS = {_key(column): column for columns in _SETTINGS.values() for column in columns}


def read_config_csv(path: Path) -> dict[str, float | list[float]]:
    """Columns are found by name, below any preamble."""
    header, row = _header_and_row(path)
    values = {}
    for name, cell in zip(header, row, strict=True):
        column = _COLUMNS.get(_key(name))
        if column is None and not _NUMBER.fullmatch(cell):
            continue  # a remark
        if column is None:
            raise InputError(f"{path}: '{name}' is no setting. {suggest(name, _COLUMNS.values())}")
        if column in values:
            raise InputError(f"{path} has the column '{column}' twice.")
        values[column] = _number(cell, column, path)
    if absent := [column for column in _COLUMNS.values() if column not in values]:
        raise InputError(f"{path} lacks the column '{absent[0]}'.")
    return {
        setting: [values[column] for column in columns] if len(columns) > 1 else values[columns[0]]
        for setting, columns in _SETTINGS.items()
    }


def write_config_csv(path: Path, mask: MaskSettings) -> list[str]:
    """Write the `mask` settings, and return what of them the file cannot express."""
    given = activation_values(mask.activation)
    activation, lost = [], []
    for group in TEST_GROUPS:
        running = [name for name in group if name not in mask.switch_off] or list(group)
        activation.append(given[running[0]])
        lost += [
            f"{name} takes the activation value of {running[0]}"
            for name in running
            if given[name] != activation[-1]
        ]
    lost += [f"{name} is not switched off" for name in mask.switch_off]
    # In the order of the program's own file.
    values = {
        "Sun-glint exclusion angle": mask.glint_angle,
        "Max RDQI": 0,
        "Max valid DTT": DTT_LIMIT,
        "Min valid DTT": -DTT_LIMIT,
        **dict(zip(_SETTINGS["fill_values"], (-125, -126, -127), strict=True)),
        "Min num of activated tests": mask.min_tests,
        **dict(zip(_SETTINGS["activation"], activation, strict=True)),
    }
    lines = [
        "Settings for the operational MAIA cloud mask",
        f"Written by maia-cloudmask {__version__} in format version {FORMAT_VERSION}",
        f"Unlike in the run: {'; '.join(lost)}" if lost else "",
        ",".join(values),
        ",".join(str(float(value)).removesuffix(".0") for value in values.values()),
    ]
    write_text(path, "\n".join(lines) + "\n")
    return lost


def _header_and_row(path: Path) -> tuple[list[str], list[str]]:
    lines = read_text(path).split("\n")
    try:
        matches, start, delimiter = max(
            (sum(_key(cell) in _COLUMNS for cell in _rows(line, delimiter)[0]), -index, delimiter)
            for index, line in enumerate(lines)
            for delimiter in _DELIMITERS
        )
        header, *below = _rows("\n".join(lines[-start:]), delimiter)
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file ({error}).") from None
    if matches < 2:
        raise InputError(f"{path} has no header that names settings such as 'Max RDQI'.")
    rows = [row for row in below if any(row) and not row[0].startswith("#")]
    if len(rows) != 1:
        raise InputError(f"{path} must have one row of values below its header, not {len(rows)}.")
    if any(rows[0][len(header) :]) or (delimiter == "," and _filled(rows[0]) > _filled(header)):
        raise InputError(
            f"{path} has more values than columns, which is ambiguous: "
            f"with decimal commas, separate the values by semicolons."
        )
    row = rows[0][: len(header)]
    padding = [""] * (len(header) - len(row))
    return header, row + padding


def _rows(text: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows] or [[]]


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _number(cell: str, column: str, path: Path) -> float:
    text = cell.replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{path}: '{column}' needs a number, not '{cell}'.")
    return float(text.replace(",", "."))
