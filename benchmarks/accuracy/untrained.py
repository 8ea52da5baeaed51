"""The orbit by night, and MOD35's tests against NASA's bits. Nothing here is trained."""

import pandas as pd

from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.methods import METHODS
from maia_cloudmask.report.evidence import SCORES, summed
from maia_cloudmask.stages import masks, verify
from maia_cloudmask.stages.scenes import Batches


def night_and_bits(orbit, methods):
    names = [name for name in methods if name in METHODS and METHODS[name].night]
    if not names:
        return
    (doy_bin,), folder = orbit.bins, orbit.folder
    files = {kind: orbit.manifest(kind, doy_bin) for kind in ("scenes", "thermal", "night")}
    counts = [folder / "counts" / name / f"{doy_bin}.h5" for name in names]
    for name, path in zip(names, counts, strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        batches = Batches(orbit.area.typing, **files)
        masks.count(batches, path, orbit.settings.choice(name), Holdout())
    verify.tables(counts, names, folder / "confusion.csv", folder / "night.csv")
    yield _text("Night", pd.read_csv(folder / "night.csv"), "method")
    for table in filter(None, (METHODS[name].bit_table for name in names)):
        bits = pd.read_csv(folder / f"{table}.csv").rename(columns={"not_run": "unclassified"})
        yield _text("NASA's bits", bits, "bit")
        yield _text("Over water", bits.query("surface == 'water' and bit == 18"), "bit")


def _text(title, rows, by):
    return f"### {title}\n\n{summed(rows, by)[[by, *SCORES]].round(2).to_string(index=False)}"
