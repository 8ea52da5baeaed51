"""What a run has come to, in a few lines of text."""

import shlex
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from math import isnan
from pathlib import Path

from maia_cloudmask.containers.tables import read_description, read_table, table_provenance
from maia_cloudmask.containers.wholeness import is_whole
from maia_cloudmask.verification.balance import lopsided
from maia_cloudmask.verification.confusion_table import read_confusion
from maia_cloudmask.verification.scores import OUTCOMES, RULE, SPLIT_NAMES, percent, scores, total

_CONFUSION, _FRACTIONS = "verification/confusion.csv", "cloud_fraction.csv"
_MODEL = "models/clear-sky.h5"
_SCORES = ("agreement", "false_alarms", "detection")


def granule_count(folder: Path) -> str:
    table = folder / "granules.csv"
    if not (table.exists() and is_whole(table)):
        return f"{folder}: no granules.csv yet."
    statuses = Counter(row["status"] for row in read_table(table))
    counted = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    provenance = table_provenance(table)
    kind = "scenes" if provenance.settings.get("scene_files") else "granules"
    kind = f"simulated {kind}" if provenance.simulated else kind
    return f"{folder.name}: {statuses.total()} {kind}: {counted}. See {table}."


def ending(folder: Path, in_full: bool) -> list[str]:
    """Of a run, with only what is current."""
    lines = [granule_count(folder)] if (folder / "granules.csv").exists() else []
    if in_full and _is_current(folder, _CONFUSION):
        lines += ["", *findings(folder, brief=True).splitlines(), ""]
    if _is_current(folder, "report.html"):
        lines.append(f"The report: {folder / 'report.html'}")
    if in_full and _is_current(folder, _CONFUSION) and any(folder.glob("products/*/*.nc")):
        lines.append(f"The masks: {folder / 'products'}")
    return lines + how_to_mask(folder) if in_full else lines


def findings(folder: Path, brief: bool = False) -> str:
    """The scores and the cloud fractions. In `brief`, the latter only where there are no scores."""
    table = folder / _CONFUSION
    if not is_whole(table) or is_outdated(folder, _CONFUSION):
        return f"{table} is outdated or damaged. Run the workflow again."
    scored = bool(read_table(table))
    parts = [confusion_matrix(folder, brief)] if scored else []
    if not (scored and brief) and _is_current(folder, _FRACTIONS):
        parts.append(cloud_fractions(folder))
    if not scored:
        parts.append("No daylit pixel has a label, so there are no scores.")
    return "\n\n".join(parts)


def confusion_matrix(folder: Path, brief: bool = False) -> str:
    """In `brief`, the training pixels are left out if any are held out."""
    table = folder / _CONFUSION
    rows, warnings = read_confusion(table), []
    if brief:
        rows = [row for row in rows if row["split"] == "holdout"] or rows
    lines = [["method", "pixels", *OUTCOMES, "agreement", "false alarms", "detection"]]
    for split, split_name in SPLIT_NAMES.items():
        for method in dict.fromkeys(row["method"] for row in rows if row["split"] == split):
            counts = total(r for r in rows if (r["method"], r["split"]) == (method, split))
            warnings.append(lopsided(counts))
            lines.append(
                [method, split_name]
                + [f"{counts[name]:,}" for name in OUTCOMES]
                + [_share(scores(counts)[name]) for name in _SCORES]
            )
    label = " ".join(table_provenance(table).label_source.split())
    title = f"Confusion matrix against {label} ({_data(table)})"
    return "\n".join([title, *_aligned(lines, words=2), RULE, *filter(None, warnings[:1])])


def cloud_fractions(folder: Path) -> str:
    """Each method's, over the classified pixels of all its scenes."""
    table = folder / _FRACTIONS
    rows = read_table(table)
    lines = [["method", "scenes", "classified pixels", "cloud fraction"]]
    for method in dict.fromkeys(row["method"] for row in rows):
        own = [row for row in rows if row["method"] == method]
        cloudy, clear = (sum(int(row[name]) for row in own) for name in ("cloudy", "clear"))
        fraction = _share(percent(cloudy, cloudy + clear))
        lines.append([method, f"{len(own):,}", f"{cloudy + clear:,}", fraction])
    title = f"Cloud fraction ({_data(table)}). Each scene's is in {table}."
    return "\n".join([title, *_aligned(lines, words=1)])


def how_to_mask(folder: Path) -> list[str]:
    """The clear-sky model and its command. The demo's is whole, with one of its own granules."""
    model, table = folder / _MODEL, folder / "granules.csv"
    if not (model.exists() and is_whole(model)):
        return []
    if any(path.stat().st_mtime > model.stat().st_mtime for path in _manifests(folder)):
        return []
    scene = "NEW_SCENE"
    if (folder / "simulated").is_dir() and table.exists() and is_whole(table):
        used = (Path(row["radiance_file"]) for row in read_table(table) if row["status"] == "used")
        own = [path for path in used if path.is_relative_to(folder) and path.is_file()]
        scene = str(own[-1]) if own else scene
    command = [_program(), "mask", scene, "--model", str(model), "-o", "mask.nc", "--png"]
    return [f"The model: {model}. To mask a new scene with it:", f"  {shlex.join(command)}"]


def outputs(folder: Path) -> str:
    dated = ("report.html", _FRACTIONS, _CONFUSION)
    others = ("products", "models", "thresholds", "config.csv", "surface.h5", "pixels")
    names = [name for name in dated if _is_current(folder, name)]
    names += [name for name in others if (folder / name).exists()]
    return "\n".join(["Outputs:", *(f"  {folder / name}" for name in names), *how_to_mask(folder)])


def is_outdated(folder: Path, name: str) -> bool:
    """Whether a run that stopped short of this file has since remade what it rests on."""
    made = (folder / name).stat().st_mtime
    return any(path.exists() and path.stat().st_mtime > made for path in _foundations(folder))


def _foundations(folder: Path) -> Iterator[Path]:
    """Only what the scores rest on: all else may be made after them by the same run."""
    yield folder / "granules.csv"
    table = folder / _CONFUSION
    if not is_whole(table):
        yield table
        return
    stated = table_provenance(table).settings
    for method, settings in stated.items():
        if not isinstance(settings, dict):
            continue
        yield folder / "models" / f"{method}.h5"
        thresholds = list((folder / "cache" / "thresholds" / method).glob("*.h5"))
        yield from thresholds
        for counts in (folder / "cache" / "counts" / method).glob("*.h5"):
            yield counts
            if settings.get("source") != "flags":
                yield folder / "cache" / "surface" / counts.name
        if thresholds or _has_other_scene_types(folder / "pixels/_partitions.json", settings):
            yield from folder.glob("pixels/*/*.parquet")


def _has_other_scene_types(index: Path, settings: dict[str, object]) -> bool:
    """Pixel tables that the scores do not rest on still show that the settings have changed."""
    if not (index.exists() and is_whole(index)):
        return False
    theirs = read_description(index)[1].settings
    return any(theirs.get(key) != settings.get(key) for key in ("source", "glint_angle"))


def _is_current(folder: Path, name: str) -> bool:
    paths = folder / name, folder / _CONFUSION
    return all(path.exists() and is_whole(path) for path in paths) and not is_outdated(folder, name)


def _manifests(folder: Path) -> Iterator[Path]:
    return folder.glob("cache/ingest/scenes/*.json")


def _program() -> str:
    """`make demo` installs into the working folder, and activates nothing."""
    program = Path(sys.executable).with_name("mcm")
    if program.is_file() and program.parent.parent.parent == Path.cwd():
        return str(program.relative_to(Path.cwd()))
    return "mcm"


def _data(table: Path) -> str:
    if table_provenance(table).simulated:
        return "SIMULATED data, which say nothing of real accuracy"
    return "real data"


def _share(share: float) -> str:
    return "-" if isnan(share) else f"{share:.1f} %"


def _aligned(lines: Sequence[Sequence[str]], words: int) -> Iterator[str]:
    """The first columns hold `words`, and the rest numbers."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield "  ".join(
            cell.ljust(width) if index < words else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
