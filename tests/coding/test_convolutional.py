# SPDX-License-Identifier: GPL-3.0-or-later
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from coding_reference import all_paths, brute_force, log_bcjr, noisy_llrs
from turboeq import InputError
from turboeq.coding import ConvolutionalCode
from turboeq.coding.convolutional import TERMINATIONS

K7 = (0o133, 0o171)
CODES = [
    ((0o7, 0o5), 0o7),
    ((0o3, 0o2), None),
    ((0o23, 0o33), 0o23),
    ((0o53, 0o75), None),
    (K7, None),
    ((0o133, 0o171, 0o165), 0o133),
    ((0o117, 0o127, 0o155, 0o171), None),
    ((0o557, 0o663, 0o711), None),
]


def assert_same_llrs(actual, expected, tolerance=1e-3):
    """Exact up to the documented magnitude, and beyond it where the truth is."""
    np.testing.assert_allclose(np.clip(actual, -30, 30), np.clip(expected, -30, 30), atol=tolerance)


def assert_decodes_as(code, llrs, expected, tolerance=1e-3):
    decoded = code.decode(llrs)
    assert_same_llrs(decoded.info_llrs, expected[0], tolerance)
    assert_same_llrs(decoded.extrinsic, expected[1], tolerance)


def test_the_hf_generators_give_the_standards_t1_and_t2():
    bits = np.random.default_rng(1).integers(0, 2, 100)
    u = np.concatenate([bits, np.zeros(6, int)])
    t1 = sum(np.roll(u, delay) for delay in (0, 2, 3, 5, 6)) % 2
    t2 = sum(np.roll(u, delay) for delay in (0, 1, 2, 3, 6)) % 2
    assert np.array_equal(ConvolutionalCode(K7, 100).encode(bits), np.stack([t1, t2], 1).ravel())


@pytest.mark.parametrize("termination", TERMINATIONS[:3])
@pytest.mark.parametrize(("generators", "feedback"), CODES)
def test_the_encoder_gives_the_paths_of_the_trellis(generators, feedback, termination):
    info, coded = all_paths(generators, feedback, 7, termination)
    code = ConvolutionalCode(generators, 7, feedback=feedback, termination=termination)
    assert np.array_equal(code.encode(info), coded)


@cache
def short_case(generators, feedback, termination):
    info, coded = all_paths(generators, feedback, 5, termination)
    llrs = noisy_llrs(coded[-1], -4, np.random.default_rng(2))
    return llrs, brute_force(info, coded, llrs)


@pytest.mark.parametrize(("generators", "feedback"), CODES)
def test_bcjr_matches_brute_force(generators, feedback, instruction_set):
    for termination in TERMINATIONS:
        code = ConvolutionalCode(generators, 5, feedback=feedback, termination=termination)
        assert_decodes_as(code, *short_case(generators, feedback, termination))


@cache
def long_case(generators, feedback, termination, gain):
    rng = np.random.default_rng(3)
    code = ConvolutionalCode(generators, 301, feedback=feedback, termination=termination)
    llrs = gain * noisy_llrs(code.encode(rng.integers(0, 2, 301)), -3, rng)
    llrs[100:140] = 0
    llrs = llrs.astype(np.float32).astype(float)
    return code, llrs, log_bcjr(generators, feedback, llrs, termination)


@pytest.mark.parametrize("gain", [1, 5, 100], ids=["true", "overconfident", "huge"])
@pytest.mark.parametrize(("generators", "feedback"), CODES)
def test_bcjr_matches_the_textbook_on_long_frames(generators, feedback, gain, instruction_set):
    termination = {1: "terminated", 5: "open", 100: "truncated"}[gain]
    assert_decodes_as(*long_case(generators, feedback, termination, gain))


@pytest.mark.parametrize(("generators", "feedback"), [CODES[0], CODES[2], CODES[4]])
def test_circling_a_long_tail_biting_frame_is_exact(generators, feedback, instruction_set):
    assert_decodes_as(*long_case(generators, feedback, "tail-biting", 1))


@given(st.data())
def test_any_punctured_code_matches_brute_force(instruction_set, data):
    generators = data.draw(st.lists(st.integers(2, 511), min_size=1, max_size=6))
    top = 1 << max(generators).bit_length() - 1
    feedback = data.draw(st.none() | st.integers(top, 2 * top - 1))
    termination = data.draw(st.sampled_from(TERMINATIONS))
    pattern = data.draw(st.lists(st.booleans(), min_size=1, max_size=7))
    bits = data.draw(st.integers(1, 4))
    try:
        code = ConvolutionalCode(
            generators, bits, feedback=feedback, termination=termination, puncture=pattern
        )
    except InputError:
        assume(False)
    info, coded = all_paths(generators, feedback, bits, termination)
    coded = coded[:, np.resize(pattern, coded.shape[1])]
    llrs = data.draw(st.sampled_from([1, 40])) * np.random.default_rng(4).normal(size=coded[0].size)
    assert_decodes_as(code, llrs, brute_force(info, coded, llrs))


@pytest.mark.parametrize("size", [20, 1e3, 1e12, 1e300, np.inf])
@pytest.mark.parametrize("generators", [(0o7, 0o5), K7])
def test_wrong_bits_of_any_size_are_corrected(generators, size, instruction_set):
    code = ConvolutionalCode(generators, 500)
    bits = np.random.default_rng(5).integers(0, 2, 500)
    signs = 1 - 2.0 * code.encode(bits)
    llrs = size * signs
    llrs[[100, 101, 400, 403, 777]] *= -1
    decoded = code.decode(llrs)
    assert np.array_equal(decoded.bits, bits)
    assert np.array_equal(np.sign(decoded.extrinsic[[100, 101, 777]]), signs[[100, 101, 777]])
    assert np.abs(decoded.extrinsic).max() <= 80


@pytest.mark.parametrize(("generators", "feedback"), [CODES[0], CODES[2], CODES[4]])
def test_a_frame_decodes_the_same_in_any_batch(generators, feedback, instruction_set):
    rng = np.random.default_rng(6)
    code = ConvolutionalCode(generators, 131, feedback=feedback)
    llrs = noisy_llrs(code.encode(rng.integers(0, 2, (37, 131))), -2, rng)
    llrs[::5] *= 50
    together = code.decode(np.asfortranarray(llrs))
    for frame, own in enumerate(map(code.decode, llrs)):
        assert np.array_equal(own.info_llrs, together.info_llrs[frame])
        assert np.array_equal(own.extrinsic, together.extrinsic[frame])


def test_a_puncturing_matrix_has_a_row_for_each_generator():
    bits = np.random.default_rng(7).integers(0, 2, 30)
    whole = ConvolutionalCode(K7, 30, termination="tail-biting").encode(bits)
    code = ConvolutionalCode(K7, 30, termination="tail-biting", puncture=[[1, 1, 0], [1, 0, 1]])
    kept = whole.reshape(-1, 6)[:, [0, 1, 2, 5]].ravel()
    assert np.array_equal(code.encode(bits), kept)
    assert np.array_equal(pickle.loads(pickle.dumps(code)).encode(bits), kept)


def test_an_empty_batch_gives_empty_results():
    code = ConvolutionalCode(K7, 10)
    assert code.decode(code.encode(np.zeros((0, 10)))).info_llrs.shape == (0, 10)


@pytest.mark.parametrize(
    ("generators", "options", "cause"),
    [
        ((0o1133, 0o171), {}, "constraint length up to 9"),
        ((), {}, "1 to 6 generators"),
        ("133,171", {}, "real numbers"),
        ((1, 1), {}, "at least 2"),
        ((7, 5), {"feedback": 3}, "newest bit"),
        ((7, 5), {"feedback": 7, "termination": "tail-biting"}, "cannot be tail-biting over 9"),
        ((7, 5), {"termination": "tailbitten"}, "did you mean tail-biting"),
        ((7, 5), {"puncture": [0, 0, 1]}, "leaves 7 coded bits"),
        ((7, 5), {"puncture": [[1, 1]] * 3}, "matrix of 2 rows"),
        ((7, 5), {"puncture": [1, 2]}, "0 or 1"),
    ],
)
def test_unusable_codes_are_refused(generators, options, cause):
    with pytest.raises(InputError, match=cause):
        ConvolutionalCode(generators, 9, **options)


@pytest.mark.parametrize(
    ("method", "values", "cause"),
    [
        ("encode", [0, 1, 2], "0 or 1, not 2"),
        ("encode", [0, 1], "takes 3 information bits"),
        ("encode", [[0, 1, 1], [0]], "equal length"),
        ("decode", np.zeros((1, 1, 10)), "takes 10 LLRs"),
        ("decode", np.zeros(10, complex), "real numbers"),
        ("decode", [1.0] * 9 + [np.nan], "NaN"),
    ],
)
def test_unusable_frames_are_refused(method, values, cause):
    with pytest.raises(InputError, match=cause):
        getattr(ConvolutionalCode((7, 5), 3), method)(values)
