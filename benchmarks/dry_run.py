"""A dry run over 10,000 granules (30,000 empty files), beside Snakemake's own start-up."""

import re
import subprocess
import sys

from benchmarks.measure import median_seconds, show
from maia_cloudmask.settings.configuration import pipeline_folder
from maia_cloudmask.simulate.schedule import file_names

GRANULES, YEARS = 10_000, range(2002, 2020)


def run(folder):
    scenes = [f"{y}{day:03d}.{t}" for t in (1810, 1950) for y in YEARS for day in range(1, 366)]
    for scene in scenes[:GRANULES]:
        for name in file_names(scene, "terra").values():
            place = folder / "granules" / name.partition(".")[0] / scene[:4] / scene[4:7]
            place.mkdir(parents=True, exist_ok=True)
            (place / name).touch()
    (folder / "kernels").mkdir()
    for year in YEARS:
        for day in range(1, 366, 8):
            (folder / f"kernels/MCD19A3D.A{year}{day:03d}.h08v05.061.2023001000000.hdf").touch()
    (folder / "Trivial").write_text("rule all:\n    input: []\n")

    def dry_run(snakefile):
        command = [sys.executable, "-m", "snakemake", "-n", "-s", snakefile]
        command += ["--config", "granules=[granules]", "kernels=[kernels]"]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)

    ours = pipeline_folder() / "Snakefile"
    start_up = median_seconds(lambda: dry_run("Trivial"), 3)
    seconds = median_seconds(lambda: dry_run(ours), 3)
    jobs = int(re.findall(r"^total +(\d+)", dry_run(ours).stdout, re.MULTILINE)[-1])
    show("start-up", f"{start_up:.2f} s")
    ratio = seconds / start_up
    show("dry run", f"{seconds:.2f} s, {ratio:.1f} times that")
    show("jobs", jobs)
