# SPDX-License-Identifier: GPL-3.0-or-later
"""Where tasks run: in this process, on this machine's cores, or on a Dask cluster."""

import functools
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Collection
from concurrent import futures
from typing import Any

from threadpoolctl import ThreadpoolController

from ..errors import InputError, check_integer

MAX_WORKERS = 4096


class Workers:
    """Runs each task at once, in this process. The base of the parallel kinds."""

    #: What a task raises when its worker died, and it may be tried again.
    lost: tuple[type[BaseException], ...] = ()

    def capacity(self) -> int:
        """How many tasks to keep under way."""
        return 1

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        """Start a task."""
        future: futures.Future[Any] = futures.Future()
        with _thread_pools().limit(limits=1):
            future.set_result(function(*arguments))
        return future

    def wait(self, tasks: Collection[futures.Future[Any]]) -> set[futures.Future[Any]]:
        """The tasks that have ended, after waiting a second at most for one."""
        return futures.wait(tasks, 1.0, futures.FIRST_COMPLETED).done

    def result(self, task: futures.Future[Any]) -> Any:
        """What an ended task returned."""
        return task.result()

    def close(self) -> None:
        """Abandon what is under way."""


def open_workers(count: int | None = None, scheduler: str | None = None) -> Workers:
    """A Dask cluster, or `count` processes: by default one for each core that may be used."""
    if scheduler is not None:
        if count is not None:
            raise InputError("give a number of workers or a scheduler, not both")
        from .cluster import Cluster

        return Cluster(scheduler)
    count = _cores() if count is None else check_integer(count, "workers", 1, MAX_WORKERS)
    return Workers() if count == 1 else _Processes(count)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Those of BLAS, whose threads would only get in the workers' way. Finding them is slow."""
    return ThreadpoolController()


def _cores() -> int:
    if multiprocessing.current_process().daemon:
        return 1  # Such a process may have no children.
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class _Processes(Workers):
    lost = (futures.BrokenExecutor,)

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: futures.ProcessPoolExecutor | None = None
        self._processes: set[multiprocessing.process.BaseProcess] = set()

    def capacity(self) -> int:
        return 2 * self._count

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        if self._pool:
            try:
                return self._pool.submit(function, *arguments)
            except futures.BrokenExecutor:
                self.close()
        # A fork starts at once, shares the built code, and needs no main guard in users' scripts.
        context = multiprocessing.get_context("fork")
        others = set(multiprocessing.active_children())
        self._pool = futures.ProcessPoolExecutor(self._count, context, _prepare_worker)
        try:
            return self._pool.submit(function, *arguments)
        finally:
            self._processes = set(multiprocessing.active_children()) - others

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        if self._pool:
            self._pool.shutdown()
        self._pool, self._processes = None, set()


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _thread_pools().limit(limits=1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)
