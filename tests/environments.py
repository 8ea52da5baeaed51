"""Throwaway environments, with other releases of the libraries than the lock's."""

import os
import subprocess
import sys

from projects import ROOT

UV = [sys.executable, "-m", "uv", "--quiet"]


def install(folder, python, *options):
    """Returns a function that runs a program of the environment, and returns what it printed."""
    subprocess.run([*UV, "venv", "--python", python, folder], check=True)
    pip = [*UV, "pip", "install", "--python", folder]
    # Editable, because only then does uv count the project's requirements as direct.
    subprocess.run([*pip, *options, "--editable", f"{ROOT}[download,landsat,satpy]"], check=True)
    subprocess.run([*pip, "pytest", "hypothesis"], check=True)
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}

    def run(program, *arguments, cwd=folder):
        command = [folder / "bin" / program, *arguments]
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def run_tests(run, *selection):
    run("pytest", "--quiet", "-p", "no:cacheprovider", *selection, cwd=ROOT)
