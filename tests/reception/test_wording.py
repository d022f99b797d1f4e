# SPDX-License-Identifier: GPL-3.0-or-later
"""Reports in words."""

import pytest

from built_jobs import burst_report
from turboeq import MessageReport
from turboeq.reception.paths import PathReport
from turboeq.reception.wording import describe_burst, describe_message
from turboeq.sync import Discontinuity

PATH = PathReport(delay_ms=0, power_db=0, doppler_shift=0, doppler_spread=1)


def slip(ms, step=0.0):
    return Discontinuity(time=4.567, slip_ms=ms, frequency_step=step, erased_ms=0)


def test_a_burst_in_words():
    assert describe_burst(burst_report(blocks=8, lost_blocks=1, paths=(PATH,))) == (
        "1.23 s: uw 2400 at 2400 Bd, 10.1 s long, SNR 10.0 dB, offset +0.0 Hz and +12 ppm, "
        "delay spread 2.0 ms, Doppler spread 1.0 Hz, 1.5 passes (at most 3), 1 of 8 blocks lost"
    )
    assert describe_burst(burst_report(inverted=True, snr_db=None, fault="too new")) == (
        "1.23 s: uw 2400 at 2400 Bd, other sideband, 10.1 s long, offset +0.0 Hz and +12 ppm, "
        "not decoded: too new"
    )
    assert "1.0 Hz, 2 paths (" in describe_burst(burst_report(paths=(PATH, PATH)))


@pytest.mark.parametrize(
    ("breaks", "words"),
    [
        ([slip(0.3)], "3), 0.3 ms of samples inserted at 4.57 s"),
        ([slip(-0.3)], "3), 0.3 ms of samples dropped at 4.57 s"),
        ([slip(0, -20)] * 5, "3)" + ", retuned by -20.0 Hz at 4.57 s" * 5),
        ([slip(0, 9)] * 6, "3)" + ", retuned by +9.0 Hz at 4.57 s" * 5 + ", 1 more breaks"),
    ],
)
def test_breaks_in_words(breaks, words):
    assert describe_burst(burst_report(discontinuities=tuple(breaks))).endswith(words)


@pytest.mark.parametrize(
    ("gaps", "fault", "words"),
    [
        (0, None, "whole"),
        (0, "cut", "not whole: cut"),
        (2, None, "8 missing, at 3-6 13-16"),
        (12, "cut", "48 missing, at 3-6 13-16 23-26 33-36 43-46 and 7 more, not whole: cut"),
    ],
)
def test_a_message_in_words(gaps, fault, words):
    missing = tuple((10 * index + 3, 10 * index + 7) for index in range(gaps))
    report = MessageReport(message=2, length=200, missing=missing, fault=fault)
    assert describe_message(report) == f"message 3: 200 octets, {words}"
