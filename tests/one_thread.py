"""Loaded before any library, so that stages called in a test have one thread, as a job does.

They read in a forked child, which would wait for ever on an OpenMP pool that an earlier test began.
"""

import os

os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
