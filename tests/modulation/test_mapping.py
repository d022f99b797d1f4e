# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import equalizer_reference as reference
from turboeq import InputError, constellation, demap, map_bits, soft_map
from turboeq.modulation import MODULATIONS, bits_per_symbol

_rng = np.random.default_rng(0)
SHAPES = {
    **{name: constellation(name) for name in MODULATIONS},
    "random": 3 * reference.complex_noise(_rng, 32),
    "shuffled 16qam": _rng.permutation(constellation("16qam")),
    "4pam": np.array([3.0, -1.0, 1.0, -3.0]),
    "2 by 4": (np.array([[1], [-1]]) + 1j * np.array([3, 1, -3, -1])).ravel(),
}


@pytest.mark.parametrize("name", MODULATIONS)
def test_named_constellations_have_unit_energy_and_gray_labels(name):
    points = constellation(name)
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert abs(points.mean()) < 1e-6
    distances = abs(points[:, None] - points)
    nearest = np.isclose(distances, np.sort(distances)[:, 1].min(), rtol=1e-4)
    bits = reference.label_bits(points)
    differing = (bits[:, None] != bits).sum(-1)[nearest]
    assert len(set(points)) == len(points)
    assert differing.mean() <= (1.16 if name == "32qam" else 1)


def test_the_first_bit_is_the_most_significant():
    assert map_bits([[0, 1, 1, 0], [1, 1, 0, 0]], [10, 11, 12, 13]).tolist() == [[11, 12], [13, 10]]


@pytest.mark.parametrize("name", SHAPES)
def test_soft_mapper_and_demapper_match_the_definition(name, instruction_set):
    points, rng = SHAPES[name], np.random.default_rng(1)
    priors = 4 * rng.standard_normal((21, bits_per_symbol(points)))
    mean, variance = reference.complex_noise(rng, 21), 10 ** rng.uniform(-2, 1, 21)
    np.testing.assert_allclose(
        demap(mean, variance, points, priors.ravel()),
        reference.demap(mean, variance, points, priors),
        rtol=1e-4,
        atol=5e-4,
    )
    expected = [reference.moments(-reference.label_bits(points) @ p, points) for p in priors]
    np.testing.assert_allclose(np.transpose(soft_map(priors.ravel(), points)), expected, atol=2e-5)


def test_bpsk_has_the_textbook_llr(instruction_set):
    mean = np.linspace(-50, 50, 601)
    np.testing.assert_allclose(demap(mean + 3j, 0.25, [1, -1]), 8 * mean, rtol=1e-6, atol=1e-6)


@given(st.sampled_from(list(SHAPES)), st.integers(0, 3), st.integers(0, 300))
def test_certain_bits_survive_the_round_trip(name, frames, symbols):
    points = SHAPES[name]
    bits = np.random.default_rng(symbols).integers(
        0, 2, (frames, symbols * bits_per_symbol(points))
    )
    sent, certain = map_bits(bits, points), np.where(bits, -np.inf, np.inf)
    mean, variance = soft_map(certain, points)
    np.testing.assert_allclose(mean, sent, atol=1e-5)
    assert (variance < 1e-10).all()
    for priors in (None, certain):
        llrs = demap(sent, 0, points, priors)
        assert np.isfinite(llrs).all()
        np.testing.assert_array_equal(llrs < 0, bits)


def test_an_infinite_variance_erases(instruction_set):
    assert abs(demap([1 + 1j], np.inf, "8psk", [3, -2, 1])).max() < 1e-5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: constellation("16qan"), "16qam"),
        (lambda: map_bits([0, 1, 1], "qpsk"), "symbols of 2 bits"),
        (lambda: map_bits([0, 256], "qpsk"), "0 or 1"),
        (lambda: map_bits([0, 0.5], "qpsk"), "0 or 1"),
        (lambda: soft_map([np.nan], "bpsk"), "NaN"),
        (lambda: soft_map([1j], "bpsk"), "real"),
        (lambda: soft_map([1.0], [1, 2, 3]), "2, 4, 8"),
        (lambda: soft_map([1.0], [0, 0]), "energy"),
        (lambda: demap([np.inf], 1, "bpsk"), "infinity"),
        (lambda: demap([1], -1, "bpsk"), "negative"),
        (lambda: demap([1], [1, 1], "bpsk"), "shape"),
        (lambda: demap([1], 1, "qpsk", [1]), "2 for each"),
        (lambda: demap(["a"], 1, "qpsk"), "numbers"),
    ],
)
def test_unusable_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
