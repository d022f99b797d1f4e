# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's soft symbols, and how its segments and antennas are put together."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from built_frames import POOR, Path, serial_frame
from turboeq.modulation import map_bits
from turboeq.turbo import RECEIVER_DEFAULTS, Pass, equalize_step
from turboeq.turbo.segments import first_segments, normal_equations


def test_soft_symbols_are_known_scrambled_or_unknown():
    built = serial_frame(POOR, 10, seed=1, periods=2)
    code = replace(built.frame.code, points=3 * built.frame.code.points)
    frame, sent = replace(built.frame, code=code), map_bits(built.air_bits, code.points)
    unknown = np.isnan(frame.known)
    blind = frame.soft_symbols(None)
    assert_allclose(blind.mean, np.nan_to_num(frame.known))
    assert_allclose(blind.variance, 9 * unknown, rtol=1e-6)

    soft = frame.soft_symbols(built.signed(np.full(len(built.air_bits), np.log(3))))
    assert (blind.from_probes, soft.from_probes) == (True, False)
    assert_allclose(soft.mean[frame.data], sent * frame.rotations[frame.data] / 2, atol=1e-4)
    assert_allclose(soft.variance[frame.data], 9 * 0.75, rtol=1e-4)
    assert_allclose(np.delete(soft.variance, frame.data), np.delete(blind.variance, frame.data))


def test_observations_are_grouped_by_segment():
    frame = serial_frame(POOR, 10, seed=1, periods=2, antennas=2).frame
    assert frame.by_segment(tuple("abcdef")) == [("a", "b"), ("c", "d"), ("e", "f")]


def test_the_equations_of_antennas_with_different_taps_add_up():
    near, far = (serial_frame(paths, 15, seed=2, periods=6).frame for paths in (POOR, [Path(35)]))
    frames = near, far, replace(near, observations=near.observations + far.observations, antennas=2)
    totals = np.zeros((3, len(near.known), 48), complex)
    for total, frame in zip(totals, frames, strict=True):
        symbols, gram, matched = normal_equations(frame, first_segments(frame), leave_out=False)
        total[symbols, 1 : gram.shape[1] + 1], total[symbols, 0] = gram, matched
    assert_allclose(totals[2], totals[0] + totals[1], atol=1e-3)


def test_symbols_at_the_edges_of_the_coded_part_are_equalized_as_well_as_the_rest():
    built = serial_frame(POOR, 25, seed=3, periods=8)
    whole = equalize_step(Pass(built.frame), RECEIVER_DEFAULTS)
    part = replace(built.frame, coded=slice(700, 1100))
    state = equalize_step(Pass(part), RECEIVER_DEFAULTS)
    own = np.isin(built.frame.data, part.data)
    assert_allclose(state.mean, whole.mean[own], atol=0.01)
    assert state.variance == pytest.approx(whole.variance[own], rel=0.02)
    symbols, gram, _ = normal_equations(part, state.segments, leave_out=False)
    assert symbols == slice(700 - 3 * gram.shape[1], 1100 + 3 * gram.shape[1])
