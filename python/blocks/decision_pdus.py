# SPDX-License-Identifier: GPL-3.0-or-later
"""The PDUs of the port ``decisions``."""

import numpy as np

from turboeq.metering.decisions import Decisions, Piece
from turboeq.support.arrays import Bits
from turboeq.support.errors import InputError, check_integer, check_number
from turboeq.waveforms.octets import joined_bits

from .pdus import Pdu

_MAX_PASSES = 1001
_LATEST = 1e10
_MAX_OFFSET = 1 << 48


def pack_decisions(frame: Decisions) -> tuple[dict[str, object], Bits]:
    numbered = [(index, piece) for index, pieces in enumerate(frame.passes) for piece in pieces]
    rows = [(index, piece.message, piece.offset, len(piece.bits)) for index, piece in numbered]
    keys = vars(frame) | {"passes": len(frame.passes), "pieces": np.array(rows, np.uint64).ravel()}
    return keys, joined_bits(piece.bits for _, piece in numbered)


def unpack_decisions(pdu: Pdu) -> Decisions | None:
    """None for a PDU that only tells the time."""
    if "pieces" not in pdu.keys:
        return None
    count = check_integer(pdu.number("passes"), "passes", 1, _MAX_PASSES)
    bits, rows = pdu.values(np.uint8), pdu.array("pieces", np.uint64)
    if len(rows) % 4 or rows.max(initial=0) > _MAX_OFFSET or sum(rows[3::4].tolist()) != len(bits):
        raise InputError("its pieces must be rows of pass, message, offset and length, in all bits")
    if bits.max(initial=0) > 1 or rows[::4].max(initial=0) >= count:
        raise InputError("its bits must be 0 or 1, and each piece must be of one of its passes")
    passes: list[list[Piece]] = [[] for _ in range(count)]
    for index, message, offset, length in rows.reshape(-1, 4).tolist():
        passes[index].append(Piece(message, offset, bits[:length]))
        bits = bits[length:]
    return Decisions(
        burst_start=read_time(pdu, "burst_start"),
        start=read_time(pdu, "start"),
        stop=read_time(pdu, "stop"),
        bit_rate=check_number(pdu.number("bit_rate"), "bit_rate", 0),
        in_blocks=pdu.flag("in_blocks"),
        passes=passes,
    )


def read_time(pdu: Pdu, key: str, default: float | None = None) -> float:
    return check_number(pdu.number(key, default), key, -_LATEST, _LATEST)
