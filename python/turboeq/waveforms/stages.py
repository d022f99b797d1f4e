# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending in two stages, as the separate encoder and framer blocks do."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..support.arrays import Bits, Complexes
from ..support.errors import InputError
from .description import Waveform


@dataclass(frozen=True)
class CodedBurst:
    """A burst between the two stages."""

    chunks: Iterable[Bits]
    """Its bits after the code and the interleaver, cut anywhere."""
    header: bytes = b""
    """Whatever else its symbols depend on, besides the waveform's settings."""


class StagedWaveform(Waveform):
    """A waveform whose `bursts` come from an encoder and a framer."""

    coding_options: ClassVar[Sequence[str]] = ()
    """Those of its `options` that only the first stage needs."""

    @abstractmethod
    def coded_bursts(self, message: Iterable[bytes]) -> Iterator[CodedBurst]:
        """The first stage: check, code and interleave `message`, which comes in chunks."""

    @abstractmethod
    def burst_symbols(self, burst: CodedBurst) -> Iterator[Complexes]:
        """The second: map the bits, and add the known symbols. InputError if they do not fit."""

    def bursts(self, message: Iterable[bytes]) -> Iterator[Iterator[Complexes]]:
        return map(self.burst_symbols, self.coded_bursts(message))


def whole_blocks(chunks: Iterable[Bits], size: int, most: int = 1) -> Iterator[Bits]:
    """The same bits, up to `most` blocks of `size` at a time. None may be left over."""
    pending = np.zeros(0, np.uint8)
    for chunk in chunks:
        pending = np.concatenate([pending, chunk])
        whole = len(pending) - len(pending) % size
        for start in range(0, whole, most * size):
            yield pending[start : min(start + most * size, whole)]
        pending = pending[whole:]
    if len(pending):
        raise InputError(f"this mode sends blocks of {size} bits, and {len(pending)} are left over")
