"""A DOY bin of ten times the usual size, beside a usual one. Needs 12 GB of disk."""

from benchmarks.doy_bin import PHYSICAL, SCENES, measure
from benchmarks.measure import show


def run(folder):
    usual, _ = measure(folder / "usual", SCENES, first_jobs=9)
    seconds, megabytes = measure(folder / "large", 10 * SCENES, first_jobs=9)
    growth, peak = seconds[:3].sum() / usual[:3].sum(), megabytes.max()
    show("growth in time of the published method", f"{growth:.1f}")
    for name, own in PHYSICAL.items():
        growth = seconds[own].sum() / usual[own].sum()
        show(f"growth in time of {name}", f"{growth:.1f}")
    show("largest job", f"{peak:.0f} MB")
