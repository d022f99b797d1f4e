# SPDX-License-Identifier: GPL-3.0-or-later
"""The synchronizer's jobs and the loop's passes, built directly for the tests of reception."""

import functools
from types import SimpleNamespace

from built_frames import POOR, RATE, serial_frame
from turboeq import BurstReport
from turboeq.sync import FrameJob, Lock
from turboeq.turbo import RECEIVER_DEFAULTS, run_passes


def lock(start=1.0, inverted=False, **transmission):
    fields = {"waveform": "toy", "mode": "fast", "fault": None} | transmission
    return Lock(SimpleNamespace(**fields), start, RATE, inverted)


def job(lock, state, index=0, start=0.0, frequency_offset=0.0):
    return FrameJob(lock, index, state.frame, start, frequency_offset, range(0))


@functools.cache
def decoded(paths=POOR, snr_db=15, passes=1, **options):
    """A built frame, and each of its passes."""
    built = serial_frame(paths, snr_db, seed=1, data=64, probe=32, periods=50, **options)
    settings = RECEIVER_DEFAULTS.changed(turbo_iterations=passes - 1, early_stop=False)
    return built, list(run_passes(built.frame, settings))


def burst_report(**changes):
    fields = {"waveform": "uw", "mode": "2400", "symbol_rate": RATE, "start": 1.234}
    fields |= {"duration": 10.06, "inverted": False, "frequency_offset": -0.01, "clock_ppm": 12.4}
    fields |= {"snr_db": 9.96, "delay_spread_ms": 2.04, "doppler_spread": 0.97}
    fields |= {"passes": 1.5, "max_passes": 3, "blocks": 0, "lost_blocks": 0}
    return BurstReport(**fields | changes)
