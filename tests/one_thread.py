"""Loaded before any library, so that stages called in a test have one thread, as a job does.

They read in a forked child, which would wait for ever on an OpenMP pool that an earlier test began.
"""

import os

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",  # also Arrow's
    "ARROW_IO_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)

os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
