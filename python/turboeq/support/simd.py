# SPDX-License-Identifier: GPL-3.0-or-later
"""Which instruction set the kernels run on."""

from collections.abc import Iterator
from contextlib import contextmanager

from .. import _kernels
from .errors import match_name


def instruction_sets() -> list[str]:
    """The instruction sets that this machine can run, fastest first and ``scalar`` last."""
    return _kernels.instruction_sets()


def instruction_set() -> str:
    """The instruction set in use."""
    return _kernels.current_instruction_set()


@contextmanager
def use_instruction_set(name: str) -> Iterator[None]:
    """Run the kernels of the whole process on one instruction set, for tests and benchmarks."""
    previous = instruction_set()
    _kernels.select_instruction_set(match_name(name, instruction_sets(), "instruction set"))
    try:
        yield
    finally:
        _kernels.select_instruction_set(previous)
