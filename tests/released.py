"""The released commit, to run beside today's code."""

import subprocess
import sys

import pytest
import warm
from projects import ROOT

VERSION_1, VERSION_2 = "e9c6d79", "7085dff"


def checkout(folder, commit):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of the project lacks commit {commit}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def run_released(source, *arguments, cwd):
    environment = warm.environment(source / "src")
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
