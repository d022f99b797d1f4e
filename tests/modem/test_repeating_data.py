# SPDX-License-Identifier: GPL-3.0-or-later
"""Zeros repeat with the probes of STANAG 4539, which is the hardest case for the estimator."""

import pytest

from air import hear, send


@pytest.mark.parametrize("mode", ["12800US", "9600US", "4800L"])
def test_a_clean_signal_of_zeros(mode):
    data = bytes(7000)
    signal = send(data, audio=True, waveform="stanag4539", mode=mode)
    (received,) = hear(signal, waveform="stanag4539")
    assert received.data == data
    assert received.bursts[0].doppler_spread < 1
