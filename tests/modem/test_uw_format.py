# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter against a plain reading of docs/uw-format.md, and headers that it never sends."""

import hashlib
import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import turboeq
from air import RATE, hear, message
from turboeq.coding.native_tables import FAMILIES
from turboeq.waveforms.uw import UniqueWordWaveform
from turboeq.waveforms.uw.body import MAX_GROUP_SYMBOLS
from turboeq.waveforms.uw.v2.beacon import beacon
from turboeq.waveforms.uw.v2.burst import Burst2
from turboeq.waveforms.uw.v2.header import Header
from uw_reference import bits_of, crc, interleaved, qpsk, sequence, tail_biting

HEADER = Header(mode=6, length=9)
EXTENDED = replace(HEADER, extended=1, depth=3, word_length=32, word_spacing=128)


def digest(octets):
    return hashlib.sha256(octets).digest()[:4]


def added(bits, label):
    return [a ^ b for a, b in zip(bits, sequence(label, len(bits)), strict=True)]


def documented_part(label, runs, octets, before, number, m):
    word = interleaved(tail_biting(octets + crc(before + octets)[:3]))
    count = 256 * m * runs
    bits = added([word[n % len(word)] for n in range(4 * count)], label)[count * number :]
    known = qpsk(f"{label} words", 144 * m * runs)
    return [
        complex(1 - 2 * bits.pop(0), 1 - 2 * bits.pop(0)) / 2**0.5
        if n % (144 * m) < 128 * m
        else known[n]
        for n in range(len(known))
    ]


def documented_block(octets, family, rate, width):
    info, (columns, parity) = bits_of(octets), {"high": (21, 15), "low": (10, 12)}[family]
    size = min(z for z in (16, 24, 32, 48, 64, 96, 128, 192) if columns * z >= len(info))
    rows = FAMILIES[family][2].split(",")
    shifts = np.full((len(rows), columns + len(rows)), -1)
    for number, row in enumerate(rows):
        for column, shift in (map(int, entry.split(":")) for entry in row.split()):
            shifts[number, column] = shift % size
    code = turboeq.LdpcCode.from_base_matrix(shifts, size)
    word = list(code.encode(info + [0] * (columns * size - len(info))))
    word = word[size : len(info)] + word[columns * size :]
    count = width * math.ceil(max(len(info) / rate, len(info) + parity * size) / width)
    return [word[n % len(word)] for n in range(count)]


def documented_body(header, shares, groups, family, rate, points, words):
    width = len(points).bit_length() - 1
    blocks = []
    for index, share in enumerate(shares):
        checked = share + crc(header + index.to_bytes(2, "little") + share)
        blocks.append(added(documented_block(checked, family, rate, width), f"block {index}"))
    bits = [
        bit
        for first, stop in itertools.pairwise(groups)
        for bit in interleaved([*itertools.chain(*blocks[first:stop])])
    ]
    data, known, body = list(turboeq.map_bits(bits, points)), qpsk("words", 12000), []
    while data:
        body, data = body + data[: words[1]], data[words[1] :]
        body += known[len(body) : len(body) + words[0]]
    return body


def documented_burst(header, *description, beacons, m=1):
    body, burst, preambles = documented_body(header, *description), [], set()
    for number in range(beacons):
        gap = 1792 * m * number - len(burst)
        burst, body = burst + body[:gap], body[gap:]
        preambles |= set(range(len(burst), len(burst) + 512 * m))
        burst += qpsk("preamble", 512 * m) + documented_part("brief", 3, header[:4], b"", number, m)
        if header[4:]:
            burst += documented_part("extension", 4, header[4:], header[:4], number, m)
    return turned(burst + body, preambles)


def turned(burst, preambles):
    turn = (1 + 1j) / 2**0.5
    return [x * turn if n % 2 and n not in preambles else x for n, x in enumerate(burst)]


def sent(bursts):
    return np.concatenate(list(list(bursts)[-1]))


def test_a_stretched_packet_with_three_beacons_is_as_documented():
    data, header = message(54), (2 << 2 | 8 << 6 | 2 << 10 | 54 << 14).to_bytes(4, "little")
    code = "low", Fraction(1, 13) * Fraction(16, 24), turboeq.constellation("qpsk")
    expected = documented_burst(header, [data], [0, 1], *code, (48, 288), beacons=3)
    assert_allclose(
        sent(UniqueWordWaveform(300, max_duration=3.45).bursts([data])), expected, atol=1e-6
    )


def test_the_last_burst_of_a_message_is_as_documented():
    data, tag = message(32768 + 2100), int.from_bytes(digest(message(32768)), "little") % 1024
    brief = 10 << 2 | 1 << 13 | 2100 % 1024 << 14
    extension = 2 | 20 << 10 | 100 << 19 | 2100 // 1024 << 31 | 1 << 37 | tag << 54
    header = brief.to_bytes(4, "little") + extension.to_bytes(9, "little")
    payload = (data[32768:] + digest(data)).ljust(5 * 421, b"\0")
    uniform = turboeq.constellation("256qam").view(np.float32) * 170**0.5
    levels = np.array([2, 4, 9, 11, 16, 19, 25, 32])[np.rint(np.abs(uniform)).astype(int) // 2]
    points = (np.sign(uniform) * levels).view(complex)
    code = "high", Fraction(7, 12), points / np.mean(np.abs(points) ** 2) ** 0.5
    shares = [payload[421 * n :][:421] for n in range(5)]
    expected = documented_burst(header, shares, [0, 1, 3, 5], *code, (20, 100), beacons=1, m=2)
    options = {"interleaver": 0.4, "word_length": 20, "word_spacing": 100}
    waveform = UniqueWordWaveform(9600, 4800, **options)
    assert_allclose(sent(waveform.bursts([data])), expected, atol=1e-6)


def test_a_short_burst_is_as_documented():
    block = message(9) + bytes(5) + bytes([9 << 2, 0])
    code = "low", Fraction(160, 1792), turboeq.constellation("qpsk")
    body = documented_body(b"", [block], [0, 1], *code, (48, 224))
    expected = turned(qpsk("preamble", 512) + body, range(512))
    assert_allclose(sent(UniqueWordWaveform(300).bursts([message(9)])), expected, atol=1e-6)


def test_a_shared_burst_is_as_documented():
    packets = [message(400, 1), b"", message(70, 2)]
    stream = b"".join(len(each).to_bytes(2, "little") + each + digest(each) for each in packets)
    header = (7 << 2 | 1 << 12 | 488 << 14).to_bytes(4, "little")
    shares = [
        pointer.to_bytes(2, "little") + stream[163 * n :][:163].ljust(163, b"\0")
        for n, pointer in enumerate([0, 65535, 406 - 326])
    ]
    code = "low", Fraction(4, 9), turboeq.constellation("16qam")
    expected = documented_burst(header, shares, [0, 3], *code, (32, 256), beacons=1)
    waveform = UniqueWordWaveform(3600)
    assert_allclose(sent(waveform.shared_bursts(packets)), expected, atol=1e-6)


@pytest.mark.parametrize("mode", UniqueWordWaveform.modes)
def test_a_mode_carries_the_bit_rate_of_its_name(mode):
    symbols = sum(UniqueWordWaveform(mode).burst_lengths([10**6]))
    assert 1 <= 8e6 / symbols * 2400 / int(mode) < 1.05


@given(st.binary(min_size=13, max_size=13))
def test_any_header_is_followed_within_the_limits_or_refused(octets):
    octets = bytes([octets[0] & ~3]) + octets[1 : 13 if octets[1] & 0x20 else 4]
    header = Header.unpack(octets)
    assert header.pack() == octets
    try:
        burst = Burst2(header, 1)
    except turboeq.InputError as error:
        assert any(words in str(error) for words in ("must", "limit", "too short"))
    else:
        assert all(len(burst.body.span(group)) <= MAX_GROUP_SYMBOLS for group in burst.body.groups)
        assert burst.body.blocks * burst.body.block_octets >= header.length


@pytest.mark.parametrize(
    ("header", "words"),
    [
        (replace(HEADER, revision=1), "format version is 3"),
        (replace(HEADER, mode=15), "mode number"),
        (replace(HEADER, repeats=3), "too short for 4 beacons"),
        (replace(EXTENDED, length=65535), "length"),
        (replace(EXTENDED, word_spacing=0), "word spacing"),
        (replace(EXTENDED, shared=1, index=1), "shared burst"),
        (replace(EXTENDED, mode=0, depth=1023, length=32768), "limit is 262144"),
    ],
)
def test_a_header_that_cannot_be_followed_is_reported(header, words):
    symbols = beacon(1).symbols(header)[0]
    (received,) = hear(np.concatenate(list(turboeq.Transmitter().modulate([symbols]))))
    assert received.data == b""
    assert not received.whole
    assert words in received.report.fault


def test_the_bits_for_arq_change_the_header_alone():
    plain, marked = (Burst2(replace(EXTENDED, arq=arq), 1) for arq in (0, 0xA5C3))
    bits = marked.encode(message(9))
    assert np.array_equal(bits, plain.encode(message(9)))
    assert not np.allclose(marked.opening_symbols, plain.opening_symbols)
    (received,) = hear(np.concatenate(list(turboeq.Transmitter().modulate(marked.symbols(bits)))))
    assert received.whole and received.data == message(9)


@pytest.mark.parametrize("mode", [75, 600, 2400])
def test_the_peaks_of_the_psk_modes_are_less_than_5_db_over_the_mean(mode):
    link = turboeq.LinkSettings(mode=mode)
    powers = np.abs(turboeq.transmit(message(mode), link, sample_rate=19200)) ** 2
    assert 10 * np.log10(powers.max() / powers.mean()) < 4.7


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
        ({"symbol_rate": 20000}, "1920 to 19200"),
        ({"format_version": 3}, "format version"),
        ({"format_version": 1, "mode": 300}, "no mode 300"),
        ({"format_version": 1, "symbol_rate": 1920}, "starts at 2400"),
        ({"format_version": 1, "max_duration": 3}, "cannot be fitted"),
    ],
)
def test_unusable_links_are_refused(link, words):
    with pytest.raises(turboeq.InputError, match=words):
        turboeq.LinkSettings(**link)


@pytest.mark.parametrize("text", ["text", 5, [1, 2], None])
def test_a_message_must_be_bytes(text):
    with pytest.raises(turboeq.InputError, match="must be bytes"):
        turboeq.transmit(text)
