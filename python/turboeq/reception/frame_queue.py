# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes frames on several cores, and hands them on in the order in which they were cut."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from ..sync import FrameJob, Job
from ..turbo import Pass, run_passes
from ..turbo.settings import TurboSettings

# One synchronizer keeps no more threads busy, and each holds the passes of a frame.
_MAX_THREADS = 16

Decoded = tuple[Job, Iterable[Pass], TurboSettings]


class FrameQueue:
    """Frames need nothing from each other, and the kernels release the GIL, so threads will do."""

    def __init__(self, workers: int) -> None:
        self._threads = min(workers, _MAX_THREADS)
        self._pool: ThreadPoolExecutor | None = None
        self._waiting: deque[tuple[Job, Future[list[Pass]] | None, TurboSettings]] = deque()

    def decode(self, jobs: Iterable[Job], settings: TurboSettings) -> Iterator[Decoded]:
        """Each job with its passes. With several workers, the last few come in a later call."""
        for job in jobs:
            passes = run_passes(job.frame, settings) if isinstance(job, FrameJob) else None
            if self._threads == 1:
                yield job, passes or (), settings
                continue
            self._pool = self._pool or ThreadPoolExecutor(self._threads, "turboeq")
            future = None if passes is None else self._pool.submit(list, passes)
            self._waiting.append((job, future, settings))
            yield from self._ready(self._threads + 1)
        yield from self._ready(self._threads + 1)

    def drain(self) -> Iterator[Decoded]:
        """The jobs that are still under way."""
        yield from self._ready(0)
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None

    def _ready(self, room: int) -> Iterator[Decoded]:
        while self._waiting:
            job, future, settings = self._waiting[0]
            if future and not future.done() and len(self._waiting) <= room:
                return
            self._waiting.popleft()
            yield job, future.result() if future else (), settings
