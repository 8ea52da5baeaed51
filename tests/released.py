"""The released commit, to run beside today's code."""

import subprocess
import sys

import pytest
import warm
from projects import ROOT

VERSION_1 = "e9c6d79"


def checkout(folder):
    archive = subprocess.run(["git", "archive", VERSION_1], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of the project lacks commit {VERSION_1}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def run_released(source, *arguments, cwd):
    environment = warm.environment(source / "src")
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
