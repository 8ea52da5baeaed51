"""Starts `mcm`, Snakemake and its jobs as forks of a Python that has imported their libraries.

On the tests' small inputs, importing is most of the work. Each command is still a process of its
own, with its own arguments, folder, variables, streams, process group and limit of file size.
MCM_TEST_COLD=1 turns this off.
"""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent


def _read_at_start():
    prefixes = ("PYTHON", "LANG", "LC_", "HOME", "XDG_", "TMP", "TZ")
    return {name: value for name, value in os.environ.items() if name.startswith(prefixes)}


_USUAL = _read_at_start()


def environment(source=None):
    """Variables for a warm start, if that is as a cold one. `source` holds another copy of src/."""
    variables = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    if sys.platform != "linux" or os.environ.get("MCM_TEST_COLD") or _read_at_start() != _USUAL:
        return variables
    paths = filter(None, [variables.get("PYTHONPATH"), str(_FOLDER / "hook")])
    variables |= {"PYTHONPATH": os.pathsep.join(paths), "MCM_TEST_WARM": _address()}
    return variables | {"MCM_TEST_SOURCE": str(source or "")}


@cache
def _address():
    folder = tempfile.mkdtemp()
    address = f"{folder}/socket"
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, _FOLDER / "forks.py", str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,  # as a command's will be
            pass_fds=[listener.fileno()],
        )
    atexit.register(shutil.rmtree, folder)
    atexit.register(server.terminate)  # if the tests are killed, it ends as its input does
    return address
