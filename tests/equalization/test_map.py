# SPDX-License-Identifier: GPL-3.0-or-later
import itertools

import numpy as np
import pytest

import equalizer_reference as reference
from equalizer_cases import probes
from equalizer_reference import PROAKIS_C, make_link
from turboeq import InputError, demap, equalize


def every_sequence(link, known):
    """The extrinsic LLRs, by summing over all that could have been sent."""
    bits = np.array(list(itertools.product((0, 1), repeat=len(link.bits))))
    sent = np.tile(link.sent, (len(bits), 1))
    sent[:, slice(None) if known is None else np.isnan(known)] = reference.map_bits(
        bits, link.points
    )
    misfit = link.y - sent @ reference.channel_matrix(link.taps, len(link.sent)).T
    metrics = -(abs(misfit) ** 2).sum(axis=1) / link.noise - bits @ link.priors
    return reference.bit_llrs(metrics, bits) - link.priors


@pytest.mark.parametrize("snr_db", [3, 28])
@pytest.mark.parametrize(
    ("modulation", "symbols", "length", "pattern"),
    [
        ("bpsk", 11, 5, None),
        ("bpsk", 3, 6, None),
        ("bpsk", 16, 4, (2, 1)),
        ("qpsk", 5, 1, None),
        ("qpsk", 6, 2, None),
        ("qpsk", 12, 3, (1, 2)),
        ("8psk", 4, 3, None),
        ("16qam", 3, 2, None),
    ],
)
def test_map_is_exact(modulation, symbols, length, pattern, snr_db, instruction_set):
    known = probes(symbols, *pattern) if pattern else None
    link = make_link(modulation, symbols, length, snr_db, known=known)
    expected = every_sequence(link, known)
    for frames in (1, 3):
        y, priors = np.tile(link.y, (frames, 1)), np.tile(link.priors, (frames, 1))
        found = equalize(y, *link.arguments[1:4], priors, equalizer="map", known=known)
        np.testing.assert_allclose(found.llrs[-1], expected, rtol=1e-3, atol=2e-3)


def test_a_trellis_too_long_to_store_is_recomputed_in_segments():
    link = make_link("8psk", 150, 5, 14, frames=(2,), taps=PROAKIS_C)
    in_lanes = equalize(*link.arguments, equalizer="map")
    alone = equalize(link.y[1], *link.arguments[1:4], link.priors[1], equalizer="map")
    np.testing.assert_allclose(in_lanes.llrs[1], alone.llrs, rtol=1e-3, atol=2e-3)


def test_map_beats_the_filters_and_its_moments_point_the_same_way():
    link = make_link("bpsk", 2000, 5, 7, frames=(16,), taps=PROAKIS_C)
    best = equalize(*link.arguments[:4], equalizer="map")
    filtered = equalize(*link.arguments[:4])
    assert np.mean((best.llrs < 0) != link.bits) < 0.8 * np.mean((filtered.llrs < 0) != link.bits)
    assert np.mean(demap(best.mean, best.variance, link.points) * best.llrs < 0) < 1e-4


@pytest.mark.parametrize(
    ("modulation", "taps", "size"), [("64qam", 5, r"64\^4 = 16777216"), ("bpsk", 200, r"2\^199 ")]
)
def test_a_large_trellis_is_refused_with_its_size(modulation, taps, size):
    with pytest.raises(InputError, match=size):
        equalize(np.ones(300), np.ones(taps), 1, modulation, equalizer="map")
