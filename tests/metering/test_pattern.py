# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern, and the counter on made-up decisions whose errors are known."""

import dataclasses
import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from turboeq import InputError, LinkSettings
from turboeq.metering.counter import PatternCounter
from turboeq.metering.counts import ErrorSums, Stretch
from turboeq.metering.decisions import Decisions, Piece
from turboeq.metering.pattern import MAX_OCTETS, Place, locate, pattern_bits, pattern_octets
from turboeq.metering.sending import PatternSender

BLOCK = 1000


def test_the_pattern_is_the_one_in_the_manual():
    strands = []
    for number, period in enumerate((16384, 16383, 16384, 16383)):
        octets = hashlib.shake_128(b"turboeq test pattern %d" % number).digest(2048)
        strands.append([octets[n // 8] >> n % 8 & 1 for n in range(period)])
    length = 8 * 9000
    expected = [
        strands[n % 4][(n // 4 - (length // 4 if n % 4 > 1 else 0)) % len(strands[n % 4])]
        for n in range(length)
    ]
    sent = b"".join(PatternSender(LinkSettings(), 30))
    assert np.unpackbits(np.frombuffer(sent, np.uint8), bitorder="little").tolist() == expected
    assert pattern_octets(0, 8).hex() == "e8b137bfc2317c44"


@given(st.integers(0, 8 * MAX_OCTETS), st.integers(0, MAX_OCTETS), st.sampled_from([0, 0.35]))
def test_any_stretch_shows_its_place_and_the_length(position, octets, error_rate):
    rng, place = np.random.default_rng(position), Place(position, 8 * octets)
    bits = pattern_bits(place, 4000 if error_rate else 160)
    assert locate(1 - 2.0 * (bits ^ (rng.random(len(bits)) < error_rate))) == place


@pytest.mark.parametrize("bits", [np.zeros(9000), np.random.default_rng(1).integers(2, size=9000)])
def test_other_bits_show_none(bits):
    assert locate(1 - 2.0 * bits) is None


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), 1e9])
def test_an_impossible_length_is_refused(seconds):
    with pytest.raises(InputError, match="seconds"):
        PatternSender(None, seconds)


def burst(number, bits, *, in_blocks=True, at=None):
    """The frames of the burst that starts at 4.5 s times its number: one block a second."""
    start = 4.5 * number if at is None else at
    for index in range(0, len(bits), BLOCK):
        time, piece = start + 0.5 + index / BLOCK, Piece(0, index, bits[index : index + BLOCK])
        yield Decisions(
            burst_start=start,
            start=time,
            stop=time + 1,
            bit_rate=BLOCK,
            in_blocks=in_blocks,
            passes=[[piece]],
        )


def count(frames, seconds):
    counter = PatternCounter()
    for frame in frames:
        counter.add(frame)
    return counter.result(now=seconds, final=True).last


SENT = pattern_bits(Place(0, 24 * BLOCK), 24 * BLOCK).reshape(6, -1)


@given(st.sets(st.integers(0, 5), min_size=1), st.integers(0, 99), st.booleans())
def test_every_bit_is_counted_once_whichever_bursts_are_lost(heard, seed, in_blocks):
    rng = np.random.default_rng(seed)
    wrong = rng.random(SENT.shape) < rng.choice([0, 1e-3, 0.2], (6, 4)).repeat(BLOCK, axis=1)
    frames = [f for n in sorted(heard) for f in burst(n, SENT[n] ^ wrong[n], in_blocks=in_blocks)]
    found, lost = count(frames, 27), [n for n in range(6) if n not in heard]
    wrong[lost] = True
    blocks = np.add.reduceat(wrong.ravel(), range(0, wrong.size, BLOCK if in_blocks else 1024))
    assert (found.bits, found.bit_errors) == (wrong.size, wrong.sum())
    assert (found.blocks, found.block_errors) == (len(blocks), np.count_nonzero(blocks))
    assert found.lost_bits == 4 * BLOCK * len(lost)


def test_what_was_sent_while_nobody_listened_is_not_lost():
    found = count([*burst(2, SENT[2], at=3), *burst(3, SENT[3], at=7.5)], 14)
    assert (found.bits, found.bit_errors) == (8 * BLOCK, 0)


def test_what_only_the_last_pass_can_place_is_lost_to_the_first():
    counter = PatternCounter()
    for frame in burst(2, SENT[2], at=0):
        counter.add(dataclasses.replace(frame, passes=[[], *frame.passes]))
    first, last = counter.result(now=9, final=True).passes
    assert first.bits == first.lost_bits == last.bits == 4 * BLOCK and not last.bit_errors


def test_the_last_frame_is_not_lost_if_the_recording_stops_before_it():
    *frames, _ = (frame for n in range(6) for frame in burst(n, SENT[n]))
    assert count(frames, 26.1).bit_errors == 0
    assert count(frames, 27).lost_bits == BLOCK


def test_a_last_frame_that_gives_what_was_held_back_is_counted():
    bits, times = SENT.ravel() ^ (np.arange(SENT.size) % 10 == 0), {"start": 23, "stop": 24}
    passes = [[Piece(0, 0, bits)]]
    frame = Decisions(burst_start=0, **times, bit_rate=BLOCK, in_blocks=False, passes=passes)
    assert count([frame], 24).bit_errors == SENT.size // 10


def test_a_sender_that_starts_again_loses_nothing():
    frames = [f for n in range(9) for f in burst(n, SENT[n % 6])]
    found = count(frames, 42)
    assert (found.bits, found.bit_errors) == (36 * BLOCK, 0)


def test_padding_after_a_missed_end_marker_is_not_counted():
    messages = [np.pad(SENT[0], (0, 300)), *SENT[1:5], np.pad(SENT[5], (0, 300))]
    found = count([f for n in range(6) for f in burst(n, messages[n], in_blocks=False)], 29)
    assert (found.bits, found.bit_errors) == (SENT.size, 0)


def test_it_locks_again_after_a_slip_within_a_message():
    slipped = np.delete(SENT.ravel(), range(5 * BLOCK, 5 * BLOCK + 64))
    found = count(burst(0, slipped, in_blocks=False), 25)
    assert (found.bits, found.bit_errors, found.lost_bits) == (SENT.size, 64, 64)


def test_the_intervals_hold_when_errors_come_a_frame_at_a_time():
    rng, held = np.random.default_rng(2), []
    for _ in range(150):
        sums = ErrorSums()
        for frame, fails in enumerate(rng.random(30) < 0.15):
            for errors in fails * rng.binomial(BLOCK, 0.1, 4):
                sums.add(Stretch(0, BLOCK, errors, 1, False, frame))
        found = sums.rates()
        (low, high), (lowest, highest) = found.ber_interval, found.bler_interval
        held.append((low < 0.015 < high, lowest < 0.15 < highest, high < 0.08))
    assert (np.mean(held, axis=0) > (0.92, 0.92, 0.8)).all()
