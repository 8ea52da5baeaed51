"""A DOY bin of ten times the usual size, beside a usual one. Needs 12 GB of disk."""

from benchmarks.doy_bin import SCENES, measure
from benchmarks.measure import show


def run(folder):
    usual, _ = measure(folder / "usual", SCENES, first_jobs=3)
    seconds, megabytes = measure(folder / "large", 10 * SCENES, first_jobs=5)
    growth, peak = seconds[:3].sum() / usual.sum(), megabytes.max()
    show("growth in time of the published method", f"{growth:.1f}", "12", growth <= 12)
    show("largest job", f"{peak:.0f} MB", "8 GB", peak <= 8000)
