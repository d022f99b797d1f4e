# SPDX-License-Identifier: GPL-3.0-or-later
"""With the channel known, the responses need hardly any pilots."""

import numpy as np
import pytest

import turboeq
from air import RATE, message, through
from turboeq.estimation import known_paths
from turboeq.sync import FrameJob, Synchronizer
from turboeq.turbo.segments import first_segments

SPARSE = turboeq.LinkSettings(modulation="8psk", word_length=8, word_spacing=700)
DATA = message(252 * 8)


def unexplained(profile, link=SPARSE, **options):
    """What the first estimate of the last frame leaves of its samples, given the true symbols."""
    heard, emulator = through(
        turboeq.transmit(DATA, link, sample_rate=RATE), profile, 30, seed=3, **options
    )
    synchronizer = Synchronizer(RATE, waveform=link, known_channel=emulator)
    jobs = [*synchronizer.process(heard), *synchronizer.flush()]
    frame = [job for job in jobs if isinstance(job, FrameJob)][-1].frame
    (channel,) = first_segments(frame)[0].channels
    sent = frame.code.encode(DATA)
    residual = channel.residual(frame.soft_symbols(30 - 60 * sent.astype(np.float32)))
    inner = slice(2 * frame.coded.start, 2 * frame.coded.stop - 200)
    return np.var(residual[inner]) / np.var(channel.observation.samples[inner])


@pytest.mark.parametrize("profile", ["proakis-b", "ccir-poor"])
def test_pulses_on_the_true_delays_beat_free_responses(profile, monkeypatch):
    """The noise alone is 0.0016 of the signal, or somewhat more in a fade."""
    with_pulses = unexplained(profile)
    monkeypatch.setattr(known_paths, "_MARGIN", -np.inf)
    assert with_pulses < min(0.004, 0.8 * unexplained(profile))


def test_behind_a_filter_the_responses_are_left_free(monkeypatch):
    narrow = {
        "link": turboeq.LinkSettings(modulation="8psk"),
        "troubles": turboeq.RadioFilter(-1100, 1000),
    }
    free = unexplained("awgn", **narrow)
    monkeypatch.setattr(known_paths, "_MARGIN", np.inf)
    assert free < unexplained("awgn", **narrow) / 2
