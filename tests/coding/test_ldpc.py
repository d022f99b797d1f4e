# SPDX-License-Identifier: GPL-3.0-or-later
import pickle

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from coding_reference import min_sum_rule, noisy_llrs, propagate, sum_product_rule
from turboeq import InputError
from turboeq.coding import LdpcCode, peg
from turboeq.coding.ldpc import ALGORITHMS, SCHEDULES

HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
SHIFTS = [[3, 7, -1, 1, 0, -1], [5, 2, 6, 0, 0, 0], [-1, 4, 9, 1, -1, 0]]
CODES = {
    "plain": peg(51, 101),
    "small lifting": LdpcCode.from_base_matrix(SHIFTS, 5),
    "odd lifting": LdpcCode.from_base_matrix(SHIFTS, 37),
    "even lifting": LdpcCode.from_base_matrix(SHIFTS, 32),
}
each_code = pytest.mark.parametrize("code", CODES.values(), ids=CODES)
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def received(code, frames, esn0_db):
    """Random bits and their LLRs, which min-sum can hold without rounding."""
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (frames, code.info_bits))
    return bits, np.round(32 * noisy_llrs(code.encode(bits), esn0_db, rng)) / 32


@given(arrays(bool, st.tuples(st.integers(1, 9), st.integers(2, 10)), fill=st.nothing()))
def test_any_matrix_encodes_to_exactly_its_null_space(matrix):
    words = np.arange(1 << matrix.shape[1])[:, None] >> np.arange(matrix.shape[1]) & 1
    null_space = words[~(words @ matrix.T % 2).any(axis=1)]
    assume(matrix.any() and len(null_space) > 1)
    code = LdpcCode(matrix)
    assert 1 << code.info_bits == len(null_space)
    assert np.array_equal(code.encode(null_space[:, code.info_columns]), null_space)
    assert np.array_equal(code.decode(9 - 18 * null_space).bits, null_space[:, code.info_columns])


def test_the_information_comes_first_where_it_can():
    assert LdpcCode(HAMMING).encode([1, 0, 1, 1]).tolist() == [1, 0, 1, 1, 0, 1, 0]


def test_a_shift_turns_the_identity_to_the_right():
    matrix = LdpcCode.from_base_matrix([[1, -1, 5]], 3).matrix.toarray()
    assert np.flatnonzero(matrix[0]).tolist() == [1, 8]
    assert np.flatnonzero(matrix[2]).tolist() == [0, 7]


@each_code
@each_algorithm
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_decoder_matches_the_plain_rule(code, algorithm, schedule, instruction_set):
    _, llrs = received(code, 35, -3)
    rule = sum_product_rule if algorithm == "sum-product" else min_sum_rule
    beliefs = propagate(code.matrix.toarray(), llrs, 3, rule, schedule)
    options = {"algorithm": algorithm, "schedule": schedule, "normalization": 0.75}
    decoded = code.decode(llrs, iterations=3, early_stop=False, **options)
    np.testing.assert_allclose(decoded.extrinsic, beliefs - llrs, atol=1e-3)
    np.testing.assert_allclose(decoded.info_llrs, beliefs[:, code.info_columns], atol=1e-3)
    holds = ~(code.matrix @ (beliefs < 0).T % 2).any(axis=0) & (beliefs != 0).all(axis=1)
    assert np.array_equal(decoded.converged, holds)


def test_sum_product_is_exact_on_large_llrs_and_heavy_checks(instruction_set):
    pair = LdpcCode([[1, 1, 1]]).decode([50, -50, 1])
    assert pair.extrinsic[2] == pytest.approx(-50 + np.log(2), abs=1e-3)
    llrs = np.full(400, 0.01)
    heavy = LdpcCode(np.ones((1, 400))).decode([llrs, llrs + 7])
    np.testing.assert_allclose(heavy.extrinsic[0], 0, atol=1e-5)
    np.testing.assert_allclose(heavy.extrinsic[1], sum_product_rule(llrs[1:] + 7), atol=1e-3)


@each_code
@each_algorithm
def test_each_frame_stops_when_its_own_checks_hold(code, algorithm, instruction_set):
    _, llrs = received(code, 70, -1.5)
    together = code.decode(llrs, iterations=12, algorithm=algorithm)
    assert 0 < together.converged.sum() < 70
    assert (together.iterations[~together.converged] == 12).all()
    for frame, used in enumerate(together.iterations):
        alone = code.decode(llrs[frame], iterations=used, algorithm=algorithm, early_stop=False)
        assert np.array_equal(alone.extrinsic, together.extrinsic[frame])
        assert alone.converged == together.converged[frame]
        if used > 1:
            assert not code.decode(llrs[frame], iterations=used - 1, algorithm=algorithm).converged


@each_code
@each_algorithm
def test_a_kept_state_resumes_the_iterations(code, algorithm, instruction_set):
    _, llrs = received(code, 35, -3)
    options = {"algorithm": algorithm, "early_stop": False}
    state = code.decode(llrs, iterations=2, keep_state=True, **options).state
    state[0] = 0
    resumed = code.decode(llrs, iterations=2, state=state, **options).extrinsic
    afresh = code.decode(llrs[0], iterations=2, **options).extrinsic
    straight = code.decode(llrs[1:], iterations=4, **options).extrinsic
    np.testing.assert_allclose(resumed, np.vstack([afresh, straight]), atol=1e-3)


@each_algorithm
@pytest.mark.parametrize("size", [30, 1e4, np.inf])
def test_erasures_and_wrong_bits_of_any_size_are_corrected(algorithm, size, instruction_set):
    code = CODES["plain"]
    bits, _ = received(code, 3, 0)
    llrs = size * (1 - 2.0 * code.encode(bits))
    llrs[:, 7] *= -1
    llrs[:, 50:55] = 0
    decoded = code.decode(llrs, algorithm=algorithm, early_stop=False)
    assert decoded.converged.all()
    assert np.array_equal(decoded.bits, bits)


@each_code
@each_algorithm
def test_silence_does_not_converge(code, algorithm):
    assert not code.decode(np.zeros(code.coded_bits), algorithm=algorithm).converged


def test_punctured_columns_are_not_sent_but_recovered():
    whole = CODES["even lifting"]
    code = pickle.loads(pickle.dumps(LdpcCode.from_base_matrix(SHIFTS, 32, punctured=[0])))
    bits, llrs = received(code, 4, 6)
    assert np.array_equal(code.encode(bits), whole.encode(bits)[:, 32:])
    decoded = code.decode(llrs)
    assert np.array_equal(decoded.bits, bits)
    padded = whole.decode(np.pad(llrs, ((0, 0), (32, 0))))
    assert np.array_equal(decoded.extrinsic, padded.extrinsic[:, 32:])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: LdpcCode([1, 1, 0]), "two dimensions"),
        (lambda: LdpcCode([[1, 2, 0]]), "0 or 1, not 2"),
        (lambda: LdpcCode(sparse.coo_matrix(([1, 1], ([0, 0], [1, 1])))), "0 or 1, not 2"),
        (lambda: LdpcCode(np.zeros((2, 4))), "no ones"),
        (lambda: LdpcCode(np.transpose(HAMMING)), "no information bits"),
        (lambda: LdpcCode(sparse.coo_matrix((10**8, 10**9))), "1 to 262144 rows"),
        (lambda: LdpcCode(HAMMING, punctured=[7]), "from 0 to 6"),
        (lambda: LdpcCode(HAMMING, punctured=range(4)), "leaves 3 coded bits"),
        (lambda: LdpcCode.from_base_matrix([[0, -2]], 4), "not -2"),
        (lambda: LdpcCode.from_base_matrix([[0, np.nan]], 4), "not nan"),
        (lambda: LdpcCode.from_base_matrix(SHIFTS, 200_000), "1 to 262144 rows"),
    ],
)
def test_unusable_matrices_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"iterations": 0}, "iterations must be"),
        ({"algorithm": "minimum-sum"}, "did you mean min-sum"),
        ({"normalization": 1.5}, "normalization"),
        ({"schedule": "flooding", "keep_state": True}, "only the layered"),
        ({"state": np.zeros(11)}, "takes 12 state values"),
        ({"state": np.zeros((2, 12))}, "a row for each frame"),
    ],
)
def test_unusable_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        LdpcCode(HAMMING).decode(np.ones(7), **options)
