# SPDX-License-Identifier: GPL-3.0-or-later
"""Where tasks run: in this process, on this machine's cores, or on a Dask cluster."""

import functools
import multiprocessing
import multiprocessing.connection
import os
import pickle
import signal
import sys
from collections import deque
from collections.abc import Callable, Collection
from concurrent import futures
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from threadpoolctl import ThreadpoolController

from ..support.errors import InputError, check_integer

MAX_WORKERS = 4096
WAIT_SECONDS = 1.0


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
        return futures.wait(tasks, WAIT_SECONDS, futures.FIRST_COMPLETED).done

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
    """A pipe to each process, and no threads.

    ProcessPoolExecutor will not do: before Python 3.12 it hangs if a worker dies while a large
    task is queued, and any death ends the work of all.
    """

    lost = (futures.BrokenExecutor,)

    def __init__(self, count: int) -> None:
        self._count = count
        self._processes: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, futures.Future[Any]] = {}
        self._queued: deque[tuple[futures.Future[Any], Any]] = deque()

    def capacity(self) -> int:
        return 2 * self._count

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        future: futures.Future[Any] = futures.Future()
        self._queued.append((future, (function, arguments)))
        self._dispatch()
        return future

    def wait(self, tasks: Collection[futures.Future[Any]]) -> set[futures.Future[Any]]:
        ready = multiprocessing.connection.wait(list(self._busy), WAIT_SECONDS)
        for pipe in [pipe for pipe in self._busy if pipe in ready]:
            try:
                succeeded, outcome = pipe.recv()
            except (EOFError, OSError):
                self._end(pipe)
                succeeded, outcome = False, futures.BrokenExecutor("a worker died")
            future = self._busy.pop(pipe)
            (future.set_result if succeeded else future.set_exception)(outcome)
        self._dispatch()
        return {task for task in tasks if task.done()}

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def _dispatch(self) -> None:
        while self._queued and len(self._busy) < self._count:
            idle = (pipe for pipe in self._processes if pipe not in self._busy)
            pipe = next(idle, None) or self._start()
            self._busy[pipe], task = self._queued.popleft()
            with suppress(OSError):  # The worker has died, which `wait` finds out.
                pipe.send(task)

    def _start(self) -> Connection:
        # A fork starts at once, and needs no main guard in users' scripts.
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe()
        process = context.Process(
            target=_serve, args=(theirs, [ours, *self._processes]), daemon=True
        )
        process.start()
        self._processes[ours] = process
        theirs.close()
        return ours

    def _end(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()


def _serve(pipe: Connection, parents_pipes: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    for inherited in parents_pipes:
        inherited.close()  # Else the pipes would stay open if the parent were killed.
    _thread_pools().limit(limits=1)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_attempt(pipe.recv_bytes()))


def _attempt(task: bytes) -> tuple[bool, Any]:
    try:
        function, arguments = pickle.loads(task)
        return True, function(*arguments)
    except Exception as error:
        return False, error
