"""A warm start must hide nothing: neither a failure, nor which copy of the code ran."""

import os
import signal
import subprocess
import sys

import pytest
import warm


@pytest.mark.parametrize(
    ("ending", "status"), [("sys.exit(3)", 3), ("os.kill(os.getpid(), 9)", -9)]
)
def test_another_copy_runs_with_the_callers_arguments_folder_and_streams(tmp_path, ending, status):
    package = tmp_path / "src" / "maia_cloudmask"
    package.mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "__main__.py").write_text(
        f"import os, sys; print(sys.argv[1:], os.getcwd(), input(), flush=True); {ending}"
    )
    command = [sys.executable, "-m", "maia_cloudmask", "a b"]
    options = {"cwd": tmp_path, "env": warm.environment(package.parent), "input": "typed"}
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert (done.returncode, done.stdout) == (status, f"['a b'] {tmp_path} typed\n"), done.stderr


def test_killing_the_callers_group_ends_the_command(tmp_path):
    package = tmp_path / "maia_cloudmask"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "__main__.py").write_text(
        "import time; print('begun', flush=True); time.sleep(20); print('outlived')"
    )
    command = [sys.executable, "-m", "maia_cloudmask"]
    options = {"env": warm.environment(tmp_path), "stdout": subprocess.PIPE, "process_group": 0}
    with subprocess.Popen(command, **options) as run:
        assert run.stdout.readline() == b"begun\n"
        os.killpg(run.pid, signal.SIGKILL)
        assert run.stdout.read() == b""
