"""Thesis Figure 19: the error against the number of land classes."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import pandas as pd

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import write_table
from maia_cloudmask.core.recipes import PUBLISHED
from maia_cloudmask.report.canvas import save_png
from maia_cloudmask.report.evidence import summed
from maia_cloudmask.report.exhibits import chart, legend_below, style
from maia_cloudmask.verification.counts import read_counts
from maia_cloudmask.verification.scores import SPLIT_NAMES


def draw(counts: Sequence[Path], table: Path, picture: Path) -> None:
    scenes, provenance = [], Provenance()
    for classes, paths in groupby(counts, lambda path: int(path.parent.name)):
        counted = read_counts(paths)[PUBLISHED.name]
        scenes += [{"classes": classes, **row} for row in counted.scenes]
        provenance = provenance.merged(counted.provenance)
    rows = summed(pd.DataFrame(scenes), "classes", "split").sort_values("classes")
    rows["error"] = 100 - rows.agreement
    title = f"{PUBLISHED.name}, on {'simulated' if provenance.simulated else 'real'} data"
    figure, axes = chart(title, "Land classes", "Pixels (%)")
    for split, own in rows.groupby("split"):
        look = style(list(SPLIT_NAMES), split)
        for column, line in (("error", "-"), ("unclassified_percent", ":")):
            look["label"] = f"{column.removesuffix('_percent')}, {SPLIT_NAMES[split]}"
            axes.plot(own.classes, own[column], linestyle=line, **look)
    axes.set(xticks=rows.classes.unique(), ylim=(0, None))
    legend_below(figure, columns=2)
    write_table(table, list(rows), rows.to_dict("records"), provenance)
    save_png(picture, figure)
