"""Imports the libraries once, then runs each command that it is handed in a fork of itself."""

import atexit
import gc
import marshal
import os
import pkgutil
import resource
import runpy
import select
import signal
import socket
import sys
import threading
from importlib import import_module
from pathlib import Path

LIBRARIES = (
    *("snakemake.cli", "snakemake.workflow", "snakemake.script", "typer", "jinja2", "h5netcdf"),
    *("pandas", "pyarrow.parquet", "pyarrow.dataset", "pyproj", "scipy.ndimage"),
    *(
        "sklearn.cluster",
        "sklearn.ensemble",
        "matplotlib.figure",
        "matplotlib.backends.backend_agg",
    ),
    *("snakemake.report", "smart_open", "nbformat", "xarray", "dask.array", "rasterio"),
    *("snakemake.report.html_reporter", "snakemake.storage", "snakemake.profiles", "platformdirs"),
    *("argparse_dataclass", "multiprocessing.popen_fork", "matplotlib.backends.backend_svg"),
)


def import_everything():
    for name in LIBRARIES:
        import_module(name)
    for module in pkgutil.walk_packages(
        import_module("maia_cloudmask").__path__, "maia_cloudmask."
    ):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    gc.freeze()  # or each fork would copy every page, to collect nothing


def next_client(listener):
    """Returns only in a fork, and there once."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while listener in select.select([listener, sys.stdin], [], [])[0]:
        client, _ = listener.accept()
        if not os.fork():
            listener.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return client
        client.close()
    os._exit(0)


def take_over(client):
    """Become the client's process, while a parent stays to tell it the exit status."""
    streams = socket.recv_fds(client, 1, 3)[1]
    with client.makefile("rb") as request:
        arguments, folder, variables, group, file_limit = marshal.loads(request.read())
    os.setpgid(0, group)  # so that a signal to the client's group ends the command too
    if child := os.fork():
        client.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        os._exit(0)
    client.close()
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    resource.setrlimit(resource.RLIMIT_FSIZE, file_limit)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    return arguments


def use_another_copy(source):
    sys.path.insert(1, source)
    for name in [name for name in sys.modules if name.startswith("maia_cloudmask")]:
        del sys.modules[name]


def run(arguments):
    if source := os.environ["MCM_TEST_SOURCE"]:
        use_another_copy(source)
    if arguments[0] == "-m":
        sys.argv, sys.path[0] = arguments[1:], str(Path.cwd())
        runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
    else:
        sys.argv, sys.path[0] = arguments, str(Path(arguments[0]).parent)
        runpy.run_path(arguments[0], run_name="__main__")


def exit_status(arguments):
    """As Python would give it, with the same words on the error stream."""
    try:
        run(arguments)
    except SystemExit as ending:
        if ending.code is None or isinstance(ending.code, int):
            return ending.code or 0
        print(ending.code, file=sys.stderr)
        return 1
    except Exception:
        sys.excepthook(*sys.exc_info())
        return 1
    return 0


def leave(status):
    """End as Python does, but free no modules: that copies each page, and outlasts most jobs."""
    threading._shutdown()
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    import_everything()
    leave(exit_status(take_over(next_client(socket.socket(fileno=int(sys.argv[1]))))))
