# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps BLAS on one thread while the receiver works.

Its matrices are small. More threads only spin, and nearly treble the CPU time.
"""

import functools
import itertools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

_Item = TypeVar("_Item")


class _SharedLimit:
    """The limit holds for the whole process, so the last thread to leave lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._undo = ExitStack()

    @functools.cached_property
    def _blas(self) -> Any:
        return ThreadpoolController().select(user_api="blas")

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._undo.enter_context(self._blas.limit(limits=1))
                self._give_up_control()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()
                    self._give_up_control()

    def _give_up_control(self) -> None:
        # From threadpoolctl 3.8 on, the first thread to set a limit is the only one that can. A
        # block's thread must not stay that one: it is gone after a fork, or when its graph ends.
        for library in self._blas.lib_controllers:
            if hasattr(library, "clear_controlling_thread"):
                library.clear_controlling_thread()


one_blas_thread = _SharedLimit().held


def with_one_blas_thread(work: Iterator[_Item]) -> Iterator[_Item]:
    """The same items, with the limit held only while each is made."""
    while True:
        with one_blas_thread():
            items = list(itertools.islice(work, 1))
        if not items:
            return
        yield items.pop()
