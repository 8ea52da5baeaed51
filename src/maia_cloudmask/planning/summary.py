"""What a run has come to, in a few lines of text."""

from collections import Counter
from math import isnan
from pathlib import Path

from maia_cloudmask.store.tables import read_table, table_provenance
from maia_cloudmask.store.wholeness import is_whole
from maia_cloudmask.verification.scores import OUTCOMES, SPLIT_NAMES, scores, total


def granule_count(folder: Path) -> str:
    table = folder / "granules.csv"
    if not (table.exists() and is_whole(table)):
        return f"{folder}: no granules.csv yet."
    statuses = Counter(row["status"] for row in read_table(table))
    counted = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    kind = "simulated granules" if table_provenance(table).simulated else "granules"
    return f"{folder.name}: {statuses.total()} {kind}: {counted}. See {table}."


def ending(folder: Path, in_full: bool) -> list[str]:
    """Of a run, with only what is current."""

    def current(name: str) -> bool:
        return (folder / name).exists() and not is_outdated(folder, name)

    lines = [granule_count(folder)] if (folder / "granules.csv").exists() else []
    if not (folder / "verification/confusion.csv").exists():
        return lines
    if in_full and current("verification/confusion.csv"):
        lines += ["", *confusion_matrix(folder, brief=True).splitlines(), ""]
    return lines + [f"The report: {folder / 'report.html'}"] * current("report.html")


def confusion_matrix(folder: Path, brief: bool = False) -> str:
    """In `brief`, the training pixels are left out if any are held out."""
    table = folder / "verification" / "confusion.csv"
    if not is_whole(table) or is_outdated(folder, "verification/confusion.csv"):
        return f"{table} is outdated or damaged. Run the workflow again."
    rows = read_table(table)
    if brief:
        rows = [row for row in rows if row["split"] == "holdout"] or rows
    simulated = table_provenance(table).simulated
    data = "SIMULATED data, which say nothing of real accuracy" if simulated else "real data"
    lines = [["method", "pixels", *OUTCOMES, "agreement", "false alarms", "detection"]]
    for split, split_name in SPLIT_NAMES.items():
        for method in dict.fromkeys(row["method"] for row in rows if row["split"] == split):
            counts = total(r for r in rows if (r["method"], r["split"]) == (method, split))
            shares = list(scores(counts).values())[:3]
            lines.append(
                [method, split_name]
                + [f"{count:,}" for count in counts.values()]
                + ["-" if isnan(share) else f"{share:.1f} %" for share in shares]
            )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    title = f"Confusion matrix against {table_provenance(table).label_source} ({data})"
    aligned = (
        "  ".join(
            cell.ljust(width) if index < 2 else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
    return "\n".join([title, *aligned])


def outputs(folder: Path) -> str:
    names = ("report.html", "verification/confusion.csv", "thresholds", "config.csv", "surface.h5")
    listed = [
        f"  {folder / name}"
        for name in (*names, "pixels")
        if (folder / name).exists() and not (name in names[:2] and is_outdated(folder, name))
    ]
    return "\n".join(["Outputs:", *listed])


def is_outdated(folder: Path, name: str) -> bool:
    """Whether a run that stopped short of this file has since remade what it rests on."""
    made = (folder / name).stat().st_mtime
    patterns = ("granules.csv", "pixels/*/*.parquet", "cache/thresholds/*/*.h5", "models/*.h5")
    methods = {row.get("method") for row in read_table(folder / "verification" / "confusion.csv")}
    return any(
        path.stat().st_mtime > made
        for pattern in (*patterns, "cache/counts/*/*.h5")
        for path in folder.glob(pattern)
        if "cache" not in pattern or path.parent.name in methods
    )
