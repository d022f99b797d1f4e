# SPDX-License-Identifier: GPL-3.0-or-later
"""The use of the check sequences, on LLRs with no receiver around them."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import turboeq
from hfdl_signals import random_pdu
from turboeq.coding.list_decoding import likeliest_bits
from turboeq.waveforms.hfdl.code import BurstCode, encode
from turboeq.waveforms.hfdl.modes import MODES

MODE = MODES["600S"]
DEFAULT = turboeq.TurboSettings.preset("receiver")
NO_LIST = DEFAULT.changed(list_size=0)


def noisy(pdu, ebn0, seed):
    variance = 10 ** (-ebn0 / 10)
    received = np.random.default_rng(seed).normal(1 - 2.0 * encode(MODE, pdu), variance**0.5)
    return (2 * received / variance).astype(np.float32)


def carrying(first, stop):
    """The bits on the air that come from the steps of these octets."""
    return (MODE.order >= 16 * first) & (MODE.order < 16 * stop)


def decode(llrs, previous=None, settings=DEFAULT):
    return BurstCode(MODE).decode(llrs, previous, settings)


@given(st.integers(0, 4), st.integers(3, 6), st.floats(1, 30), st.integers(0, 1000))
def test_the_list_is_that_of_an_exhaustive_search(first, count, reach, seed):
    code = turboeq.ConvolutionalCode((0o15, 0o17), 10, termination="truncated")
    llrs = np.random.default_rng(seed).normal(0, 3, 20).astype(np.float32)
    words = np.array(list(itertools.product((0, 1), repeat=10)))
    costs = code.encode(words) @ llrs.astype(float)
    near = [each for each in np.argsort(costs) if costs[each] <= costs.min() + reach]
    expected = list(dict.fromkeys(tuple(words[each, first : first + count]) for each in near))
    listed = likeliest_bits(code.generators, llrs, range(first, first + count), 20, reach)
    assert list(map(tuple, listed)) == expected[:20]


def test_the_list_saves_most_frames_that_the_decisions_lose():
    pdus = [random_pdu(seed, 120) for seed in range(60)]
    lost = [
        sum(not decode(noisy(pdu, 2.3, n), None, settings).finished for n, pdu in enumerate(pdus))
        for settings in (DEFAULT, NO_LIST)
    ]
    assert 3 * lost[0] < lost[1]


def test_the_list_saves_headers_too():
    pdus = [random_pdu(seed, *[4] * 15) for seed in range(60)]
    found = [
        sum(decode(noisy(pdu, 1.3, n), None, settings).good[0] for n, pdu in enumerate(pdus))
        for settings in (DEFAULT, NO_LIST)
    ]
    assert found[0] > found[1] + 8


def test_nothing_wrong_is_called_good_and_nothing_is_found_in_noise():
    for seed in range(100):
        pdu = random_pdu(seed, 30, 30, 30)
        state = decode(noisy(pdu, seed / 40 - 1, seed)).state
        assert all(state.octets[part] == pdu[part] for part in state.good_parts)
        noise = np.random.default_rng(seed).normal(0, seed, MODE.air_bits).astype(np.float32)
        assert not decode(noise).good.any()


def test_an_lpdu_that_was_sent_damaged_is_not_mended():
    pdu = bytearray(random_pdu(1, 20, 20))
    pdu[20] ^= 4
    assert decode(noisy(bytes(pdu), 8, 1)).good.tolist() == [True, False, True]


def test_good_parts_and_the_fill_are_certain_from_then_on():
    pdu = random_pdu(1, 30, 30, 30)
    llrs, truth = noisy(pdu, 6, 1), 1 - 2.0 * encode(MODE, pdu)
    lost, fill = carrying(44, 77), carrying(len(pdu) + 1, 200)
    first = decode(llrs * ~lost * ~fill)
    assert first.good.tolist() == [True, True, False, True] and not first.finished
    assert (first.priors * truth)[carrying(0, 44) | carrying(78, 200)].min() == 30
    assert np.abs(first.priors[carrying(50, 70)]).max() < 1
    # The next pass hears nothing but the lost LPDU, and the rest all wrong.
    second = decode(np.where(carrying(44, 78), llrs, -llrs), first)
    assert second.finished and second.state.octets[: len(pdu)] == pdu


def test_a_fill_that_is_not_zero_is_not_taken_for_zero():
    pdu = random_pdu(1, 30)
    sent = pdu + np.random.default_rng(1).bytes(80)
    decoding = decode(noisy(sent, 6, 1))
    assert decoding.finished
    assert (decoding.priors * (1 - 2.0 * encode(MODE, sent)) > 0).all()


def test_a_header_that_overruns_the_burst_is_refused():
    assert not decode(noisy(random_pdu(1, 200)[: MODE.capacity], 10, 1)).good.any()


@pytest.mark.parametrize("size", [-1, 1025, 2.5])
def test_a_bad_list_size_is_refused(size):
    with pytest.raises(turboeq.InputError, match="list size"):
        DEFAULT.changed(list_size=size)


def test_a_list_size_is_described_unless_it_is_the_default():
    assert "list_size" not in DEFAULT.describe()
    assert turboeq.TurboSettings(**NO_LIST.describe()) == NO_LIST
