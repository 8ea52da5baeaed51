"""Run by `make test-wheel`. It installs packages, so it is not among the ordinary tests."""

import subprocess
import sys
import venv

import pytest
from projects import ROOT


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, with_pip=True)
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_in_an_empty_folder(programs, tmp_path, source):
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path / "dist"]
        subprocess.run(build, cwd=ROOT, check=True)
        (package,) = (tmp_path / "dist").iterdir()
    subprocess.run([programs / "pip", "uninstall", "-qy", "maia-cloudmask"], check=True)
    subprocess.run([programs / "pip", "install", "-q", package], check=True)

    empty = tmp_path / "empty"
    empty.mkdir()
    not_activated = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}
    for arguments in ("run --cores 2", "run --profile slurm --dry-run", "init", "run --dry-run"):
        command = [programs / "mcm", *arguments.split()]
        subprocess.run(command, cwd=empty, env=not_activated, check=True)
    assert (empty / "results" / "Demo" / "report.html").stat().st_size > 100_000
