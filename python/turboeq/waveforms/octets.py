# SPDX-License-Identifier: GPL-3.0-or-later
"""Octets and bits. Every waveform sends the least significant bit first."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..support.arrays import Bits, Floats


def to_bits(data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")


def to_octets(bits: Bits) -> bytes:
    return np.packbits(bits, bitorder="little").tobytes()


def joined_bits(chunks: Iterable[Bits]) -> Bits:
    """There may be none."""
    return np.concatenate([np.zeros(0, np.uint8), *chunks])


def signs(bits: Bits) -> Floats:
    """1 for a zero and -1 for a one, as the sign of an LLR."""
    return 1 - 2 * bits.astype(np.float32)


def parts(message: Iterable[bytes], size: int) -> Iterator[tuple[bytes, bool]]:
    """Cut a message into parts of `size`, each with whether it is the last. At least one."""
    pending = bytearray()
    for chunk in message:
        pending += chunk
        while len(pending) > size:
            yield bytes(pending[:size]), False
            del pending[:size]
    yield bytes(pending), True
