# SPDX-License-Identifier: GPL-3.0-or-later
"""Markers and faults, on streams of decoded bits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from air import message
from turboeq.waveforms.description import Octets
from turboeq.waveforms.octets import signs, to_bits, to_octets
from turboeq.waveforms.serial.markers import END_OF_MESSAGE as EOM
from turboeq.waveforms.serial.markers import START_OF_MESSAGE as SOM
from turboeq.waveforms.serial.messages import DAMAGED_END, NO_END, NO_START, Framing, MessageReader

ONE = Framing(flush=144, slack=600)
MANY = Framing(flush=64, slack=300, lead=800, idle=1800)
DATA = message(400)
FLUSH = np.zeros(200, np.uint8)


def sure(*parts):
    bits = [to_bits(part) if isinstance(part, bytes) else part for part in parts]
    return 20 * signs(np.concatenate(bits))


def read(llrs, framing=ONE, step=500):
    reader, pieces = MessageReader(framing), []
    for start in range(0, len(llrs), step):
        pieces += reader.add(start, llrs[start : start + step])
    messages, data = [], b""
    for piece in pieces + reader.add(len(llrs), llrs[:0], final=True):
        if isinstance(piece, Octets):
            assert piece.offset == len(data)
            data += piece.data
        else:
            assert piece.length == len(data)
            messages.append((data, piece.fault))
            data = b""
    return messages


@given(st.binary(max_size=300), st.integers(1, 900))
def test_any_message_comes_back_however_the_stream_is_cut(data, step):
    assert read(sure(data, EOM, FLUSH), ONE, max(step, 40)) == [(data, None)]
    assert read(sure(FLUSH[:step], SOM, data, EOM, FLUSH), MANY, max(step, 40)) == [(data, None)]


@pytest.mark.parametrize("extra", range(1, 8))
def test_an_end_marker_within_an_octet_keeps_every_bit(extra):
    last = bytes([0xFF << extra & 0xFF])
    assert read(sure(DATA, FLUSH[:extra], EOM, FLUSH)) == [(DATA + last, None)]


@pytest.mark.parametrize("framing, start", [(ONE, b""), (MANY, SOM)])
@pytest.mark.parametrize("zeros, more", [(0, 400), (0, 3), (50, 400), (50, 3)])
def test_markers_in_the_payload_are_data(framing, start, zeros, more):
    data = DATA + to_octets(SOM) + to_octets(EOM) + bytes(zeros) + message(more, 1)
    assert read(sure(start, data, EOM, FLUSH), framing) == [(data, None)]


def test_what_follows_the_flush_is_not_payload():
    noise = np.random.default_rng(0).normal(0, 0.5, 5000).astype(np.float32)
    assert read(np.r_[sure(DATA, EOM, FLUSH, message(20, 1)), noise]) == [(DATA, None)]


@pytest.mark.parametrize("places, size", [([3, 20], 20), (range(8, 18), 0.3)])
def test_a_damaged_end_marker_keeps_the_data_and_says_so(places, size):
    llrs = sure(DATA, EOM, FLUSH)
    llrs[8 * len(DATA) + np.array(places)] *= -size / 20
    assert read(llrs) == [(DATA, DAMAGED_END)]


def test_a_message_that_is_cut_off_keeps_what_was_heard_and_no_guesses():
    assert read(np.r_[sure(DATA), np.zeros(2000, np.float32)]) == [(DATA, NO_END)]


def test_a_lost_stretch_is_named():
    llrs = sure(DATA, EOM, FLUSH)
    llrs[800:1600] = 0
    ((data, fault),) = read(llrs)
    assert data[200:] == DATA[200:]
    assert fault == "about 400 bits are wrong, within octets 100-199"


def test_a_broadcast_joined_midway_and_then_two_messages():
    idle = np.ones(3000, np.uint8)
    stream = sure(DATA, EOM, FLUSH, SOM, b"second", EOM, FLUSH, idle, SOM, b"third", EOM, FLUSH)
    assert read(stream, MANY) == [(DATA, NO_START), (b"second", None), (b"third", None)]


def test_endless_idle_takes_no_more_memory():
    reader, idle = MessageReader(MANY), sure(bytes(1000))
    assert not any(reader.add(index * len(idle), idle) for index in range(50))
    assert len(reader._held) < len(idle)


@pytest.mark.parametrize("framing, start", [(ONE, b""), (MANY, SOM)])
def test_data_that_the_decoder_invents_after_an_exact_end_are_no_data(framing, start):
    invented = sure(message(40, 1)) * np.float32(6 / 20)
    llrs = np.r_[sure(start, DATA, EOM, bytes(150)), invented, np.zeros(3000, np.float32)]
    assert read(llrs, framing) == [(DATA, None)]


@pytest.mark.parametrize("step", [100, 5000])
def test_even_sure_data_in_the_tail_open_no_message(step):
    llrs = sure(SOM, DATA, EOM, bytes(300), message(40, 1), bytes(20))
    assert read(llrs, MANY, step) == [(DATA, None)]
    (first, second) = read(np.r_[llrs, sure(DATA)], MANY, step)
    assert (first, second[0][-len(DATA) :]) == ((DATA, None), DATA)
