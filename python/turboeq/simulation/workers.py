# SPDX-License-Identifier: GPL-3.0-or-later
"""Where tasks run: in this process, or on this machine's cores."""

import functools
import multiprocessing.connection
import os
from collections import deque
from collections.abc import Callable, Collection
from concurrent import futures
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from threadpoolctl import ThreadpoolController

from ..processes.fork_server import server_of
from ..processes.pickling import pack_call, unpack_outcome
from ..support.cores import count_workers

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


def local_workers(count: int | None = None) -> Workers:
    """`count` processes: by default one for each core that may be used."""
    count = count_workers(count)
    return Workers() if count == 1 else _Processes(count)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Those of BLAS, whose threads would only get in the workers' way. Finding them is slow."""
    return ThreadpoolController()


class _Processes(Workers):
    """A pipe to each process, and no threads.

    ProcessPoolExecutor will not do: before Python 3.12 it hangs if a worker dies while a large
    task is queued, and any death ends the work of all.
    """

    lost = (futures.BrokenExecutor,)

    def __init__(self, count: int) -> None:
        self._count = count
        self._server = server_of(os.getpid())
        self._processes: dict[Connection, int] = {}
        self._busy: dict[Connection, futures.Future[Any]] = {}
        self._queued: deque[tuple[futures.Future[Any], bytes]] = deque()

    def capacity(self) -> int:
        return 2 * self._count

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        future: futures.Future[Any] = futures.Future()
        self._queued.append((future, pack_call(function, *arguments)))
        self._dispatch()
        return future

    def wait(self, tasks: Collection[futures.Future[Any]]) -> set[futures.Future[Any]]:
        ready = multiprocessing.connection.wait(list(self._busy), WAIT_SECONDS)
        for pipe in [pipe for pipe in self._busy if pipe in ready]:
            future = self._busy.pop(pipe)
            try:
                future.set_result(pipe.recv_bytes())
            except (EOFError, OSError):
                self._end(pipe)
                future.set_exception(futures.BrokenExecutor("a worker died"))
        self._dispatch()
        return {task for task in tasks if task.done()}

    def result(self, task: futures.Future[Any]) -> Any:
        return unpack_outcome(task.result())

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def _dispatch(self) -> None:
        while self._queued and len(self._busy) < self._count:
            idle = (pipe for pipe in self._processes if pipe not in self._busy)
            pipe = next(idle, None) or self._start()
            self._busy[pipe], task = self._queued.popleft()
            with suppress(OSError):  # The worker has died, which `wait` finds out.
                pipe.send_bytes(task)

    def _start(self) -> Connection:
        pipe, worker = self._server.start_worker()
        self._processes[pipe] = worker
        return pipe

    def _end(self, pipe: Connection) -> None:
        self._server.end_worker(pipe, self._processes.pop(pipe))
