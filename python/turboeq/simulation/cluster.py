# SPDX-License-Identifier: GPL-3.0-or-later
"""Workers on a Dask cluster. Its scheduler gives the tasks of a dead worker to the others."""

import logging
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future
from typing import Any

from .. import __version__
from ..support.errors import InputError
from .workers import Workers

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 1.0


class Cluster(Workers):
    """A client of the scheduler at `address`."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError as error:
            raise InputError("a scheduler needs Dask: pip install distributed") from error
        if not address.strip():  # Dask would start a cluster of its own.
            raise InputError("the scheduler's address is empty")
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self.lost = (KilledWorker,)
        self._address = address
        self._executor = self._client.get_executor(pure=False)
        self._threads: int | None = None
        self._next_count = 0.0

    def capacity(self) -> int:
        if time.monotonic() >= self._next_count:  # Workers come and go.
            threads = sum(self._ask(self._client.nthreads).values())
            if not threads and self._threads != 0:
                logging.getLogger(__name__).warning("waiting for workers to join the cluster")
            self._threads, self._next_count = threads, time.monotonic() + RECOUNT_SECONDS
        return 2 * (self._threads or 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._ask(self._executor.submit, _run_task, __version__, function, *arguments)

    def wait(self, tasks: Collection[Future[Any]]) -> set[Future[Any]]:
        if self._client.status != "running":
            raise InputError(f"lost the scheduler at {self._address}")
        return super().wait(tasks)

    def result(self, task: Future[Any]) -> Any:
        return self._ask(task.result)

    def close(self) -> None:
        self._client.close()

    def _ask(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except Exception as error:  # Dask raises many kinds, and passes on those of its workers.
            if isinstance(error, (InputError, *self.lost)):
                raise
            cause = f"{type(error).__name__}: {error}".strip().splitlines()[0]
            raise InputError(
                f"the cluster at {self._address} failed ({cause}); its scheduler and workers must "
                f"be running, with turboeq {__version__} installed"
            ) from error


def _run_task(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    if version != __version__:
        raise InputError(f"a worker has turboeq {__version__}, and this machine has {version}")
    return function(*arguments)
