"""Every method on the real Aqua orbit in MCM_TEST_DATA, held out in two ways."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

from maia_cloudmask.methods import METHODS
from maia_cloudmask.report.evidence import SCORES, summed

SURFACES = {17: "water", 19: "snow"}


def verify(folder, settings):
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "maia_cloudmask", "run", "verify", "--cores", "2"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    rows = pd.read_csv(folder / "results/Track/verification/confusion.csv")
    return rows[(rows.split == "holdout") & rows.scene_id.isin(SURFACES)]


def show(title, rows, *by):
    print(f"\n{title}\n{summed(rows, *by)[[*by, *SCORES]].round(2).to_string(index=False)}")


def show_by_surface(title, rows):
    both = pd.concat(
        [rows.assign(surface="both"), rows.assign(surface=rows.scene_id.map(SURFACES))]
    )
    show(title, both, "surface", "method")


def run(folder):
    orbit = Path(os.environ.get("MCM_TEST_DATA", "../shared/data"), "orbit").absolute()
    if not orbit.is_dir():
        print("  skipped: set MCM_TEST_DATA to the folder of the real test data")
        return
    settings = {"granules": [str(orbit)], "platform": "aqua", "thresholds": {"min_samples": 500}}
    settings |= {
        "areas": [{"name": "Track", "native": True}],
        "methods": list(METHODS),
    }
    blocks = verify(folder, settings | {"holdout": {"row_blocks": 100}})
    show_by_surface("Alternate blocks of 100 rows held out", blocks)

    area = folder / "results" / "Track"
    show("Night", pd.read_csv(area / "verification/confusion_night.csv"), "method")
    bits = pd.read_csv(area / "verification/mod35_tests.csv")
    show("NASA's bits", bits.rename(columns={"not_run": "unclassified"}), "bit")
    show("Over water", bits.query("surface == 'water' and bit == 18"), "bit")

    scenes = pd.read_csv(area / "granules.csv", dtype=str).query("status == 'used'").scene
    left_out = [verify(folder, settings | {"holdout": {"scenes": [scene]}}) for scene in scenes]
    show_by_surface("Each granule held out in turn", pd.concat(left_out))
