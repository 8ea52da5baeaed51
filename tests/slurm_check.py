"""Run by `make test-slurm`, which brings up the cluster."""

import shutil
import subprocess

import pandas as pd
from hdf_edits import same_datasets
from projects import SMALL, Project, succeeds

QUICK_POLLS = ["--slurm-init-seconds-before-status-checks", 2, "--seconds-between-status-checks", 2]


def test_a_cluster_run_equals_a_local_run(archive, tmp_path):
    granules = shutil.copytree(archive, tmp_path / "données MODIS")
    settings = SMALL | {"granules": [str(granules)], "methods": ["published", "tuned"]}
    local, cluster = Project(tmp_path / "local", settings), Project(tmp_path / "cluster", settings)
    steps = local.run("verify", "thresholds")
    profile = ["--profile", "slurm", "--slurm-no-account", *QUICK_POLLS]
    succeeds("run", "verify", "thresholds", *profile, cwd=cluster.folder, timeout=600)

    states = subprocess.check_output(["squeue", "-h", "-t", "all", "-o", "%T"], text=True).split()
    assert set(states) == {"COMPLETED"}
    assert 3 < len(states) < len(steps) / 2
    pd.testing.assert_frame_equal(cluster.table(), local.table())
    for name in ("thresholds/published.h5", "thresholds/tuned.h5"):
        assert same_datasets(cluster.area / name, local.area / name)
    assert not cluster.planned("verify", "thresholds")
