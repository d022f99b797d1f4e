# SPDX-License-Identifier: GPL-3.0-or-later
"""Times calls of turboeq in another Python, which may hold another release."""

import contextlib
import importlib
import io
import pickle
import sys
import time
from typing import Any

import numpy as np
from other_process import OtherProcess


class OtherPython(OtherProcess):
    """A process that runs one prepared call whenever it is asked."""

    def __init__(self, python: str) -> None:
        super().__init__(python, __file__)

    def prepare(self, instruction_set: str, function: str, *args: Any, **options: Any) -> Any:
        """Make the call once, and return its result. `function` is named as ``module:name``."""
        return self.ask((instruction_set, function, args, options))

    def cpu_seconds(self) -> float:
        """The time of the same call made again."""
        return self.ask(None)


def seconds_by_round(pythons: list[OtherPython], rounds: int, at_least: float = 0.5) -> np.ndarray:
    """A column for each one's call. They take turns, and so meet the same disturbances."""
    times: list[list[float]] = []
    while len(times) < rounds or sum(map(sum, times)) < at_least:
        times.append([python.cpu_seconds() for python in pythons])
    return np.array(times)


def least_seconds(
    pythons: list[OtherPython], rounds: int = 5, at_least: float = 0.5
) -> list[float]:
    """The least time of each one's call."""
    return seconds_by_round(pythons, rounds, at_least).min(axis=0).tolist()


def _serve() -> None:
    from turboeq import _kernels

    while sys.stdin.buffer.peek(1):
        request = pickle.load(sys.stdin.buffer)
        if request:
            instruction_set, name, args, options = request
            module, _, attribute = name.partition(":")
            function = getattr(importlib.import_module(module), attribute)
            _kernels.select_instruction_set(instruction_set)
        start = time.process_time()
        with contextlib.redirect_stderr(io.StringIO()):
            result = function(*args, **options)
        seconds = time.process_time() - start
        # Classes may move between releases, so only arrays go back.
        pickle.dump(getattr(result, "llrs", result) if request else seconds, sys.stdout.buffer)
        sys.stdout.flush()


if __name__ == "__main__":
    _serve()
