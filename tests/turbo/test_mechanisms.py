# SPDX-License-Identifier: GPL-3.0-or-later
"""Each mechanism of the turbo loop, by a test that fails when it is switched off."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp

from built_frames import POOR, STEADY, Path, serial_frame, uw_frame
from turboeq import TurboSettings
from turboeq.modulation import map_bits
from turboeq.turbo import (
    RECEIVER_DEFAULTS,
    Pass,
    decode_step,
    demap_step,
    equalize_step,
    run_passes,
)

DEFAULTS = RECEIVER_DEFAULTS
LINEAR = TurboSettings(equalizer="le-ic")


def one_pass(state, settings=DEFAULTS):
    return decode_step(demap_step(equalize_step(state, settings), settings), settings)


def with_priors(state, priors):
    return replace(state, decoding=replace(state.decoding, priors=priors.astype(np.float32)))


def sent_symbols(built):
    return map_bits(built.air_bits, built.frame.code.points)


@pytest.fixture(scope="module")
def hard():
    """16-QAM on CCIR Poor, too weak for one pass; and the state after that pass."""
    built = serial_frame(POOR, 14, seed=1, modulation="16qam")
    return built, one_pass(Pass(built.frame))


def test_later_passes_mend_what_the_first_leaves_wrong(hard):
    built, first = hard
    *_, last = run_passes(built.frame, DEFAULTS)
    assert built.bit_errors(first) > 50
    assert built.bit_errors(last) <= built.bit_errors(first) / 10


def test_the_channel_is_estimated_anew_from_the_decoded_symbols(hard):
    built, first = hard
    (before,), (after,) = first.channels, equalize_step(first, DEFAULTS).channels
    assert built.channels[0].error_of(after) < built.channels[0].error_of(before) / 3


def test_the_estimator_gets_only_the_decoders_extrinsic_llrs(hard):
    _, first = hard
    (usual,) = equalize_step(first, DEFAULTS).channels
    (other,) = equalize_step(replace(first, llrs=-first.llrs), DEFAULTS).channels
    assert_array_equal(other.fading.gains, usual.fading.gains)


def test_an_uncoded_mode_estimates_the_channel_from_the_equalizers_llrs():
    built = serial_frame(POOR, 18, seed=2, coded=False)
    first = one_pass(Pass(built.frame))
    assert not first.priors.any()
    (before,), (after,) = first.channels, equalize_step(first, DEFAULTS).channels
    assert built.channels[0].error_of(after) < built.channels[0].error_of(before) / 2


def test_leave_one_out_keeps_a_wrong_symbol_from_vouching_for_itself():
    """Some priors are turned over. On one path, only the channel estimate could pass that on."""
    built = serial_frame([Path(23, spread=20, power=1)], 6, seed=3, data=16, probe=16, periods=200)
    first = one_pass(Pass(built.frame), LINEAR)
    right = built.signed(np.full(len(built.air_bits), 12.0))
    turned = np.arange(len(right)) // 2 % 100 == 7
    honest, misled = (
        equalize_step(with_priors(first, priors), LINEAR)
        for priors in (right, np.where(turned, -right, right))
    )
    pull = ((honest.mean - misled.mean) / sent_symbols(built))[turned[::2]]
    assert abs(np.median(pull.real)) < 0.012


def test_the_estimates_error_counts_as_noise():
    """With few pilots and fast fading, that error is far above the noise."""
    paths = [Path(21.3, spread=5), Path(26.1, spread=5)]
    built = serial_frame(paths, 33, seed=4, data=144, probe=16, periods=40)
    state = equalize_step(Pass(built.frame), LINEAR)
    assert built.channels[0].error_of(state.channels[0]) > 3 * built.noise
    errors = np.abs(state.mean - sent_symbols(built)) ** 2
    assert 0.5 < np.mean(errors / state.variance) < 1.8


def test_the_equalizer_cancels_interference_with_the_priors():
    """With every other symbol known, it reaches the matched-filter bound."""
    built = serial_frame([Path(22, spread=0), Path(24, spread=0)], 10, seed=5, periods=8)
    first = one_pass(Pass(built.frame), LINEAR)
    sure = equalize_step(with_priors(first, built.signed(np.full(len(first.llrs), 20.0))), LINEAR)
    assert np.mean(first.variance) > 2 * built.noise
    assert np.mean(sure.variance) == pytest.approx(built.noise, rel=0.1)
    assert np.mean(abs(sure.mean - sent_symbols(built)) ** 2) == pytest.approx(built.noise, rel=0.1)


def test_each_pass_takes_its_own_step_of_the_equalizers_schedule(hard):
    built, first = hard

    def means(state, self_iterations):
        return equalize_step(state, replace(DEFAULTS, self_iterations=self_iterations)).mean

    assert_array_equal(means(Pass(built.frame), (0, 2)), first.mean)
    assert_array_equal(means(first, (0, 2)), means(first, 2))
    assert np.abs(means(first, (0, 2)) - means(first, 0)).max() > 0.01


def test_the_demapper_uses_the_priors_of_a_symbols_other_bits(hard):
    built, first = hard
    state = demap_step(equalize_step(first, DEFAULTS), replace(DEFAULTS, llr_clip=1e6))
    labels = np.arange(16)[:, None] >> np.arange(4)[::-1] & 1
    priors = first.priors.reshape(-1, 4).astype(float)
    distances = np.abs(state.mean[:, None] - built.frame.code.points) ** 2
    scores = -distances / state.variance[:, None] - priors @ labels.T
    posterior = [
        logsumexp(scores[:, one == 0], 1) - logsumexp(scores[:, one == 1], 1) for one in labels.T
    ]
    expected = (np.transpose(posterior) - priors).ravel()
    moderate = (np.abs(expected) < 15) & (np.abs(priors).max(axis=1) < 15).repeat(4)
    assert np.count_nonzero(moderate) > 1000
    assert_allclose(state.llrs[moderate], expected[moderate], atol=0.02)


def test_the_decoder_gets_the_llrs_scaled_and_then_clipped(hard):
    state = equalize_step(hard[1], DEFAULTS)
    plain = demap_step(state, replace(DEFAULTS, llr_clip=1e6)).llrs
    limited = demap_step(state, replace(DEFAULTS, llr_scale=0.5, llr_clip=3)).llrs
    assert plain.max() > 10
    assert_allclose(limited, np.clip(plain / 2, -3, 3), rtol=1e-6)


def test_the_trellis_equalizer_hands_on_its_own_llrs():
    built = serial_frame(STEADY, 3, seed=6, modulation="bpsk", periods=4)
    state = one_pass(Pass(built.frame), TurboSettings(equalizer="map"))
    assert_array_equal(state.llrs, state.equalizer_llrs)
    assert built.information(state.llrs) > 0.85


@pytest.mark.parametrize("build", [serial_frame, uw_frame])
def test_a_bits_prior_does_not_depend_on_its_own_llr(build):
    """An LDPC decoder runs one iteration here: its graph's cycles would bring an LLR back."""
    built = build(STEADY, 3, seed=7)
    settings = replace(DEFAULTS, ldpc_iterations=1)
    state = demap_step(equalize_step(Pass(built.frame), settings), settings)
    changed = state.llrs.copy()
    changed[500] += 6
    usual, other = (
        decode_step(replace(state, llrs=llrs), settings) for llrs in (state.llrs, changed)
    )
    assert other.priors[500] == pytest.approx(usual.priors[500], abs=0.2)
    assert np.abs(other.priors - usual.priors).max() > 0.01


def test_a_block_whose_crc_holds_becomes_certain_and_is_not_decoded_again():
    built = uw_frame(STEADY, 5, seed=8)
    state = demap_step(equalize_step(Pass(built.frame), DEFAULTS), DEFAULTS)
    first_block = np.arange(len(state.llrs)) < 4608
    partly = decode_step(replace(state, llrs=state.llrs * first_block), DEFAULTS)
    assert partly.decoding.good.tolist() == [True, False]
    assert not partly.is_last(DEFAULTS)
    assert built.signed(partly.priors)[first_block].min() > 25

    rest = decode_step(replace(partly, llrs=np.where(first_block, -1, 1) * state.llrs), DEFAULTS)
    assert rest.is_last(DEFAULTS)
    assert built.bit_errors(rest) == 0
    assert built.signed(rest.priors).min() > 25
    assert partly.decoding.good.tolist() == [True, False]


def test_antennas_are_equalized_together():
    built = serial_frame(STEADY, 6, seed=9, periods=12, antennas=2)
    state = equalize_step(Pass(built.frame), DEFAULTS)
    errors = np.abs(state.mean - sent_symbols(built)) ** 2
    assert errors.mean() == pytest.approx(built.noise / 2, rel=0.15)
    assert state.variance.mean() == pytest.approx(built.noise / 2, rel=0.15)


@pytest.mark.parametrize(
    ("snr_db", "early_stop", "passes"), [(20, True, 1), (20, False, 3), (-3, True, 3)]
)
def test_the_loop_ends_when_the_decoder_is_sure_or_the_passes_are_spent(snr_db, early_stop, passes):
    frame = uw_frame(STEADY, snr_db, seed=10, octets=90).frame
    settings = replace(DEFAULTS, turbo_iterations=2, early_stop=early_stop)
    assert [state.iteration for state in run_passes(frame, settings)] == list(range(passes))


def test_a_step_changes_nothing_that_it_is_given(hard):
    built, first = hard

    def held():
        samples = built.frame.observations[0].samples
        return [array.copy() for array in (samples, first.priors, first.channels[0].fading.gains)]

    before, once, twice = held(), one_pass(first), one_pass(first)
    assert_array_equal(once.priors, twice.priors)
    for old, new in zip(before, held(), strict=True):
        assert_array_equal(old, new)
