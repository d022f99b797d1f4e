# SPDX-License-Identifier: GPL-3.0-or-later
"""The mode word of 4539, on channels that change within the preamble."""

import pytest

from air import RATE, through
from standard_signals import S4539, signal
from turboeq.sync import Synchronizer


def modes_read(profile, seeds):
    sent = signal(S4539, "3200L", 0.2)[1][: RATE // 2]
    for seed in seeds:
        synchronizer = Synchronizer(RATE, audio=True, waveform=S4539, centre=1800)
        jobs = [*synchronizer.process(through(sent, profile, seed=seed)[0]), *synchronizer.flush()]
        yield jobs[0].lock.transmission.mode if jobs else None


@pytest.mark.parametrize(("profile", "count", "least"), [("3ms/10Hz", 24, 20), ("7ms/30Hz", 10, 0)])
def test_the_mode_is_right_or_the_signal_is_passed_over(profile, count, least):
    modes = list(modes_read(profile, range(count)))
    assert set(modes) <= {"3200L", None}
    assert modes.count("3200L") >= least
