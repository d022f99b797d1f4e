# SPDX-License-Identifier: GPL-3.0-or-later
"""How many cores to use."""

import multiprocessing
import os
import sys

from .errors import check_integer

MAX_WORKERS = 4096


def count_workers(wanted: int | None) -> int:
    """By default, one for each core that may be used."""
    if wanted is not None:
        return check_integer(wanted, "workers", 1, MAX_WORKERS)
    if multiprocessing.current_process().daemon:
        return 1  # It is itself one of a pool.
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
