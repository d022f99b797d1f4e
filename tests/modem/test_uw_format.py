# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter against a plain reading of docs/uw-format.md, and headers that it never sends."""

import hashlib
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import turboeq
from air import RATE, hear, message
from turboeq.coding import native_code
from turboeq.waveforms.uw import UniqueWordWaveform
from turboeq.waveforms.uw.geometry import MAX_GROUP_SYMBOLS, Geometry
from turboeq.waveforms.uw.header import FIELD_BITS, Header, opening

HEADER = Header(mode=3, depth=4, word_length=32, word_spacing=128, length=9, index=0, last=1, tag=0)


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


def documented_opening(fields):
    bits = bits_of(fields + crc(fields))
    coded = [
        sum(bits[n - delay] * (generator >> (8 - delay) & 1) for delay in range(9)) % 2
        for n in range(112)
        for generator in (0o463, 0o535, 0o733, 0o745)
    ]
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

    waveform = UniqueWordWaveform(4800, interleaver=1.2, word_length=20, word_spacing=100)
    (burst,) = waveform.bursts([data])
    assert_allclose(np.concatenate(list(burst)), documented_opening(fields) + body, atol=1e-6)


@given(st.fixed_dictionaries({k: st.integers(0, (1 << v) - 1) for k, v in FIELD_BITS.items()}))
def test_any_header_is_followed_within_the_limits_or_refused(fields):
    header = Header(**fields | {"version": 1, "last": 1})
    assert Header.unpack(header.pack()) == header
    try:
        geometry = Geometry(header)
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


@pytest.mark.parametrize("mode", [600, 2400, 9600])
@pytest.mark.parametrize("audio", [False, True])
def test_the_signal_has_unit_power_and_stays_below_its_peak(mode, audio):
    link = turboeq.LinkSettings(mode=mode)
    signal = turboeq.transmit(bytes(2000), link, sample_rate=RATE, audio=audio)
    assert np.mean(np.abs(signal) ** 2) == pytest.approx(1, abs=0.03)
    assert 0.65 < np.abs(signal).max() / turboeq.Transmitter(link, audio=audio).peak <= 1


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ({"mode": "2400L"}, "did you mean 2400"),
        ({"word_length": 7}, "word length"),
        ({"word_spacing": 5000}, "word spacing"),
        ({"interleaver": -1}, "interleaver"),
        ({"interleaver": 200, "mode": 600}, "limit"),
        ({"symbol_rate": 20000}, "2400 to 19200"),
    ],
)
def test_unusable_links_are_refused(link, words):
    with pytest.raises(turboeq.InputError, match=words):
        turboeq.LinkSettings(**link)


@pytest.mark.parametrize("text", ["text", 5, [1, 2], None])
def test_a_message_must_be_bytes(text):
    with pytest.raises(turboeq.InputError, match="must be bytes"):
        turboeq.transmit(text)
