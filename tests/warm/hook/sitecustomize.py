"""Python imports this as it starts. It hands the command to forks.py, and ends as that does."""

import marshal
import os
import resource
import socket
import sys


def hand_over(arguments):
    file_limit = resource.getrlimit(resource.RLIMIT_FSIZE)
    state = os.getcwd(), dict(os.environ), os.getpgrp(), file_limit  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(os.environ["MCM_TEST_WARM"])
        socket.send_fds(server, [b"."], [0, 1, 2])
        server.sendall(marshal.dumps((arguments, *state)))
        server.shutdown(socket.SHUT_WR)
        status = int(server.recv(16) or 1)
    if status < 0:
        os.kill(os.getpid(), -status)
    os._exit(status)


match sys.orig_argv[1:]:
    case ["-m", "maia_cloudmask" | "snakemake", *_]:
        hand_over(sys.orig_argv[1:])
    case [script] if ".snakemake/scripts/" in script:
        hand_over([script])
