# SPDX-License-Identifier: GPL-3.0-or-later
"""The format's pseudo-random sequences, all from SHAKE-128 so that they never change."""

import functools
import hashlib

import numpy as np

from ...support.arrays import Bits, Complexes, Integers
from ..octets import signs, to_bits


def _stream(label: str, octets: int) -> bytes:
    return hashlib.shake_128(f"turboeq {label}".encode()).digest(octets)


def random_bits(label: str, count: int) -> Bits:
    return to_bits(_stream(label, -(-count // 8)))[:count]


@functools.lru_cache(maxsize=16)
def random_symbols(label: str, count: int) -> Complexes:
    """QPSK symbols: each pair of bits gives the signs of I and Q."""
    return (signs(random_bits(label, 2 * count)) * np.float32(0.5**0.5)).view(np.complex64)


@functools.lru_cache(maxsize=8)
def permutation(count: int) -> Integers:
    """Position n on the air carries bit ``permutation(count)[n]``."""
    return np.argsort(np.frombuffer(_stream("interleaver", 4 * count), "<u4"), kind="stable")


def eighth_turns(symbols: range) -> Complexes:
    """An eighth of a turn at each odd position, which takes 0.7 dB off the peaks of QPSK."""
    turns = np.ones(len(symbols), np.complex64)
    turns[1 - symbols.start % 2 :: 2] = np.exp(0.25j * np.pi)
    return turns
