"""Shares of pixels, summed over scenes. An unclassified pixel always counts as wrong."""

from dataclasses import dataclass

import numpy as np

from benchmarks.trials.scenes import CLEAR, CLOUDY


@dataclass(frozen=True)
class Row:
    """Percentages. `baseline` is None for `smoke`, which it does not have."""

    pixels: int
    baseline: float | None
    clear_sky: float


def lost(product):
    return product.cloud_mask.values != CLEAR


def found(product):
    return product.cloud_mask.values == CLOUDY


def smoke(product):
    return np.isin(product.smoke.values, (1, 2)) if "smoke" in product else None


class Tally:
    def __init__(self):
        self._counts = {}

    def add(self, case, figure, products, judge, where):
        """Count the pixels of `where` for which `judge(product)` holds, in both products."""
        verdicts = [judge(product) for product in products]
        counts = [np.nan if each is None else each[where].sum() for each in verdicts]
        figures = self._counts.setdefault(case, {})
        figures[figure] = figures.get(figure, 0) + np.array([where.sum(), *counts])

    def rows(self):
        """A Row for each (case, figure) that has pixels."""
        return {
            (case, figure): Row(
                int(pixels),
                None if np.isnan(baseline) else float(100 * baseline / pixels),
                float(100 * clear_sky / pixels),
            )
            for case, figures in self._counts.items()
            for figure, (pixels, baseline, clear_sky) in figures.items()
            if pixels
        }


def markdown(rows):
    if not rows:
        return "These days have no pixels for this trial."
    lines = ["| case | % | pixels | `baseline` | `clear-sky` |", "|---|---|---|---|---|"]
    for (case, figure), row in rows.items():
        baseline = "-" if row.baseline is None else f"{row.baseline:.2f}"
        lines.append(f"| {case} | {figure} | {row.pixels:,} | {baseline} | {row.clear_sky:.2f} |")
    return "\n".join(lines)
