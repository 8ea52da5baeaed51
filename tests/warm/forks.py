"""Imports the libraries once, then runs each command that it is handed in a fork of itself."""

import gc
import marshal
import os
import pkgutil
import runpy
import select
import signal
import socket
import sys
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
    "maia_cloudmask.simulate.granules",
)


def import_everything():
    for name in LIBRARIES:
        import_module(name)
    for package in ("maia_cloudmask.stages", "maia_cloudmask.planning"):
        for module in pkgutil.iter_modules(import_module(package).__path__):
            import_module(f"{package}.{module.name}")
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
    if child := os.fork():
        client.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        os._exit(0)
    with client, client.makefile("rb") as request:
        for number, stream in enumerate(socket.recv_fds(client, 1, 3)[1]):
            os.dup2(stream, number)
            os.close(stream)
        arguments, folder, variables = marshal.loads(request.read())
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


if __name__ == "__main__":
    import_everything()
    run(take_over(next_client(socket.socket(fileno=int(sys.argv[1])))))
