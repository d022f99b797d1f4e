# SPDX-License-Identifier: GPL-3.0-or-later
"""Decision-directed tracking between pilots that are too sparse for the fading."""

from dataclasses import replace

import numpy as np
import pytest

from built_frames import POOR, Path, serial_frame
from turboeq.turbo import RECEIVER_DEFAULTS, Pass, equalize_step, run_passes
from turboeq.turbo.segments import first_segments
from turboeq.turbo.tracking import track_from_data

FLUTTER = (Path(21.3, spread=10), Path(22.5, spread=10))
DISTURBED = (Path(17.3, spread=10), Path(24.5, spread=10))


def rounds_taken(frame, llrs, limit=10):
    """With an equalizer that always gives these LLRs."""
    calls = []
    track_from_data(frame, first_segments(frame), lambda _: calls.append(1) or llrs, limit)
    return len(calls)


@pytest.mark.parametrize(
    ("paths", "modulation", "snr_db"), [(FLUTTER, "qpsk", 17), (DISTURBED, "16qam", 26)]
)
def test_ten_hertz_of_spread_are_followed_with_pilots_at_eight(paths, modulation, snr_db):
    built = serial_frame(paths, snr_db, seed=1, modulation=modulation)
    (from_pilots,) = first_segments(built.frame)[0].channels
    assert built.channels[0].error_of(from_pilots) > 0.1
    first = next(run_passes(built.frame, RECEIVER_DEFAULTS))
    assert built.channels[0].error_of(first.channels[0]) < built.noise
    assert built.bit_errors(first) == 0


def test_two_antennas_track_together_where_one_is_too_weak():
    built = serial_frame(DISTURBED, 11, seed=2, antennas=2)
    state = equalize_step(Pass(built.frame), RECEIVER_DEFAULTS)
    for truth, estimate in zip(built.channels, state.channels, strict=True):
        assert truth.error_of(estimate) < 0.5 * built.noise


@pytest.mark.parametrize("snr_db", [-3, 30])
def test_no_round_is_spent_while_the_pilots_suffice(snr_db):
    assert rounds_taken(serial_frame(POOR, snr_db, seed=3).frame, None) == 0


def test_no_round_is_spent_on_samples_that_are_missing():
    frame = serial_frame(POOR, 25, seed=3).frame
    (seen,) = frame.observations
    valid = np.arange(len(seen.valid)) < 3000
    cut = replace(seen, valid=valid, samples=seen.samples * valid.repeat(2))
    assert rounds_taken(replace(frame, observations=(cut,)), None) == 0


def test_the_rounds_end_when_all_is_followed_or_nothing_more_is_gained():
    built = serial_frame(DISTURBED, 25, seed=4)
    size = len(built.air_bits)
    assert 2 <= rounds_taken(built.frame, built.signed(np.full(size, 20.0))) <= 7
    assert 3 <= rounds_taken(built.frame, np.zeros(size)) <= 5
    assert rounds_taken(built.frame, np.zeros(size), limit=1) == 1
