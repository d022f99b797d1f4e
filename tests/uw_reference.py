# SPDX-License-Identifier: GPL-3.0-or-later
"""A plain reading of what the format versions of docs/uw-format.md share."""

import hashlib
import zlib


def bits_of(octets):
    return [octet >> place & 1 for octet in octets for place in range(8)]


def shake(label, octets):
    return hashlib.shake_128(b"turboeq " + label.encode()).digest(octets)


def sequence(label, count):
    return bits_of(shake(label, count // 8 + 1))[:count]


def qpsk(label, count):
    bits = sequence(label, 2 * count)
    return [complex(1 - 2 * bits[2 * n], 1 - 2 * bits[2 * n + 1]) / 2**0.5 for n in range(count)]


def interleaved(bits):
    stream = shake("interleaver", 4 * len(bits))
    keys = [int.from_bytes(stream[4 * n : 4 * n + 4], "little") for n in range(len(bits))]
    return [bits[n] for n in sorted(range(len(bits)), key=keys.__getitem__)]


def crc(octets):
    return zlib.crc32(octets).to_bytes(4, "little")


def tail_biting(octets):
    bits = bits_of(octets)
    return [
        sum(bits[n - delay] * (generator >> (8 - delay) & 1) for delay in range(9)) % 2
        for n in range(len(bits))
        for generator in (0o463, 0o535, 0o733, 0o745)
    ]
