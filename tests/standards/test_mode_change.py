# SPDX-License-Identifier: GPL-3.0-or-later
"""A 4285 sender that changes its mode and keeps its frame timing."""

import numpy as np
import pytest

from air import message, through
from standard_signals import S4285, bit_rate, listen, modulate, outcome, symbols
from turboeq.waveforms.stanag4285.frames import FRAME, layout


def broadcast(modes, seconds):
    data = [message(bit_rate(mode) * seconds // 8, seed) for seed, mode in enumerate(modes)]
    return data, [symbols(S4285, *each) for each in zip(modes, data, strict=True)]


def hear(parts, profile="ccir-poor", snr_db=18):
    heard, _ = through(modulate(np.concatenate(parts)), profile, snr_db, seed=2)
    return listen(heard, waveform=S4285)


@pytest.mark.parametrize(
    ("names", "seconds"),
    [
        ("1200S 1200S 600S", 2),
        ("300S 150S", 3),
        ("600S 2400S", 1),
        ("75S 600L", 3),
        ("600L 300S", 3),
    ],
)
def test_each_message_is_read_in_its_own_mode(names, seconds):
    modes = tuple(names.split())
    data, parts = broadcast(modes, seconds)
    received = hear(parts)
    assert outcome(received) == [(each, None) for each in data]
    assert tuple(each.bursts[0].mode for each in received) == modes
    last_start = sum(map(len, parts[:-1])) / 2400 + 0.32
    assert received[-1].bursts[0].start == pytest.approx(last_start, abs=1.5)


def test_a_change_to_an_uncoded_mode_is_found_by_its_start_marker():
    data, parts = broadcast(("600S", "2400U"), 3)
    assert outcome(hear(parts, "awgn")) == [(each, None) for each in data]


def test_a_change_in_the_middle_of_a_message_cuts_it_off():
    data, (first, second) = broadcast(("2400S", "600S"), 6)
    cut, whole = hear([first[: 45 * FRAME], second])
    assert outcome([whole]) == [(data[1], None)]
    assert not cut.whole
    assert cut.data[:1100] == data[0][:1100]


def test_data_that_fit_no_mode_for_a_while_do_not_split_the_message():
    (data,), (sent,) = broadcast(["1200S"], 12)
    is_data = np.isnan(layout(0, len(sent)).known)
    garbled = np.flatnonzero(is_data[: 70 * FRAME])[50 * 128 :]
    sent[garbled] *= np.random.default_rng(0).choice([1, -1], len(garbled))
    (received,) = hear([sent])
    assert len(received.data) == len(data)
    assert (received.data[:600], received.data[-600:]) == (data[:600], data[-600:])
