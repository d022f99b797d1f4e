# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter against a plain reading of docs/uw-format-1.md, and odd headers."""

import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import turboeq
from air import hear, message
from turboeq.coding import native_code
from turboeq.waveforms.uw import UniqueWordWaveform
from turboeq.waveforms.uw.body import MAX_GROUP_SYMBOLS
from turboeq.waveforms.uw.v1.burst import Burst1
from turboeq.waveforms.uw.v1.header import FIELDS, Header, opening
from uw_reference import bits_of, crc, interleaved, qpsk, sequence, tail_biting

HEADER = Header(mode=3, depth=4, word_length=32, word_spacing=128, length=9, index=0, last=1, tag=0)


def documented_opening(fields):
    coded = tail_biting(fields + crc(fields))
    sent = [a ^ b for a, b in zip(3 * interleaved(coded), sequence("header", 1344), strict=True)]
    words, rotations = qpsk("header words", 1792), qpsk("header rotations", 2304)
    header = [
        (1 - 2 * sent.pop(0)) * rotations[512 + n] if n % 128 < 96 else words[n]
        for n in range(1792)
    ]
    return qpsk("preamble", 512) + header


def test_a_burst_is_as_documented():
    data = message(1800)
    tag = zlib.crc32(data) % 256
    number = 1 | 5 << 4 | 2 << 8 | 20 << 18 | 100 << 27 | 1800 << 39 | 1 << 71 | tag << 72
    fields = number.to_bytes(10, "little")
    blocks = []
    for index in range(5):
        share = data[380 * index :][:380].ljust(380, b"\0")
        checked = share + crc(fields + index.to_bytes(2, "little") + share)
        coded = native_code("2/3", 4608).encode(bits_of(checked))
        blocks.append(list(coded ^ np.array(sequence(f"block {index}", 4608))))
    groups = [blocks[0], blocks[1] + blocks[2], blocks[3] + blocks[4]]
    bits = [bit for group in groups for bit in interleaved(group)]
    symbols = list(turboeq.map_bits(bits, turboeq.constellation("16qam")))
    words, body = qpsk("words", 8000), []
    while symbols:
        body, symbols = body + symbols[:100], symbols[100:]
        body += words[len(body) : len(body) + 20]

    words = {"word_length": 20, "word_spacing": 100}
    waveform = UniqueWordWaveform(4800, interleaver=1.2, format_version=1, **words)
    (burst,) = waveform.bursts([data])
    assert_allclose(np.concatenate(list(burst)), documented_opening(fields) + body, atol=1e-6)


@given(st.fixed_dictionaries({k: st.integers(0, (1 << v) - 1) for k, v in FIELDS}))
def test_any_header_is_followed_within_the_limits_or_refused(fields):
    header = Header(**fields | {"version": 1, "last": 1})
    assert Header.unpack(header.pack()) == header
    try:
        geometry = Burst1(header, 1).body
    except turboeq.InputError as error:
        assert "must be" in str(error) or "limit" in str(error)
    else:
        assert all(len(geometry.span(group)) <= MAX_GROUP_SYMBOLS for group in geometry.groups)
        assert geometry.blocks * geometry.block_octets >= header.length


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"version": 2}, "format version is 2"),
        ({"mode": 15}, "mode number"),
        ({"length": 65535}, "length"),
        ({"word_spacing": 0}, "word spacing"),
        ({"mode": 0, "depth": 1023, "length": 32768}, "limit is 262144"),
    ],
)
def test_a_header_that_cannot_be_followed_is_reported(changes, words):
    symbols = opening(1).symbols(replace(HEADER, **changes))
    (received,) = hear(np.concatenate(list(turboeq.Transmitter().modulate([symbols]))))
    assert received.data == b""
    assert not received.whole
    assert words in received.report.fault
