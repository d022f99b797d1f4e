# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function in the place of the equalizer."""

import functools
import json
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import equalizer_reference as reference
import turboeq
from own_code import numpy_equalizer
from turboeq import IdealLink, InputError, TurboSettings, equalize, simulate
from turboeq.equalization import EqualizerSettings, equalize_gram

PLAIN = TurboSettings.preset("plain", turbo_iterations=2)
LINK = IdealLink(modulation="qpsk", info_bits=64)
RUN = {"ebn0": 6, "frames": 4, "workers": 1}


def counts(results):
    return {point.receiver: point.iterations for point in results.points}


@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "16qam"])
def test_the_example_is_the_kernel(modulation):
    link = reference.make_link(modulation, 60, 4, 14, frames=(2,))
    found = equalize(*link.arguments, equalizer=numpy_equalizer())
    reference.assert_same(found, equalize(*link.arguments, window=(6, 10)), 3e-3)


@given(st.integers(0, 999), st.integers(1, 6), st.sampled_from(["bpsk", "qpsk", "16qam"]))
def test_the_whitened_channel_loses_nothing(seed, taps, modulation):
    """Whatever the pilots, the function sees a channel that is as good as the true one."""
    rng = np.random.default_rng(seed)
    known = np.where(rng.random(40) < rng.uniform(0, 0.8), 1j ** rng.integers(4, size=40), np.nan)
    link = reference.make_link(modulation, 40, taps, 10, seed=seed, known=known)
    expected = equalize(*link.arguments, known=known, equalizer="le-ic")
    own = functools.partial(equalize, equalizer="le-ic")
    reference.assert_same(equalize(*link.arguments, known=known, equalizer=own), expected, 1e-2)


def test_erased_samples_give_erased_symbols():
    link = reference.make_link("qpsk", 60, 3, 30)
    matrix = reference.channel_matrix(link.taps, 60)
    matrix[20:40] = 0
    gram, matched = reference.gram_form(matrix, link.y, link.noise, 3)
    settings = EqualizerSettings(numpy_equalizer())
    llrs = equalize_gram(gram, matched, link.points, settings=settings).llrs
    assert np.abs(llrs[2 * 20 : 2 * 38]).max() < 0.01
    assert np.array_equal(llrs[:30] < 0, link.bits[:30])


def test_every_form_of_answer_gives_the_kernels_counts_and_curves():
    def moments(*arguments):
        result = equalize(*arguments)
        for argument in arguments[:2]:
            argument[:] = 0  # They are its own.
        return result.mean, result.variance

    forms = {"moments": moments, "llrs": lambda *given: equalize(*given).llrs, "object": equalize}
    receivers = {name: PLAIN.changed(equalizer=form) for name, form in forms.items()}
    receivers["kernel"] = PLAIN
    found = counts(simulate(LINK, receivers, **RUN))
    assert found["kernel"][0].bit_errors and len(set(found.values())) == 1
    chart = turboeq.exit_chart(LINK, receivers, ebn0=6, points=3, frames=2)
    for name in forms:
        assert chart.equalizers[name] == pytest.approx(chart.equalizers["kernel"], abs=0.01)


def test_the_receiver_uses_it():
    message = bytes(range(200))
    signal = turboeq.transmit(message, turboeq.LinkSettings(mode=3600), sample_rate=9600)
    channel = turboeq.ChannelEmulator(9600, "proakis-b", snr_db=15, seed=1)
    heard = np.append(channel.process(signal), channel.flush())

    def hear(**changes):
        passes, settings = [], TurboSettings.preset("plain", **changes)
        options = {"waveform": "uw", "symbol_rate": 2400, "on_pass": passes.append}
        (received,) = turboeq.receive(heard, 9600, settings=settings, **options)
        return received, passes[0]

    received, own = hear(equalizer=functools.partial(equalize, equalizer="le-ic"))
    assert received.data == message
    _, kernel = hear(equalizer="le-ic", turbo_iterations=0)
    assert own.mean == pytest.approx(kernel.mean, abs=0.01)
    assert own.variance == pytest.approx(kernel.variance, rel=0.01)
    deaf, _ = hear(equalizer=lambda *given: np.ones_like(given[4]), turbo_iterations=0)
    assert not deaf.whole


def test_workers_run_closures_and_tell_them_apart(tmp_path):
    def scaled(factor):
        return PLAIN.changed(equalizer=lambda *given: factor * equalize(*given).llrs)

    options = RUN | {"workers": 2, "checkpoint": tmp_path / "checkpoint"}
    results = simulate(LINK, {"right": scaled(1), "wrong": scaled(-1)}, **options)
    assert counts(results)["right"] == counts(simulate(LINK, PLAIN, **RUN))["dfe-ep"]
    assert counts(results)["wrong"][-1].bit_errors > 100
    assert json.loads(results.to_json())["settings"]["receivers"]["right"]["equalizer"] == (
        "custom:<lambda>"
    )
    for factor, lines in ((1, 3), (2, 4)):  # Only new work is added to the checkpoint.
        simulate(LINK, scaled(factor), **options)
        assert len(options["checkpoint"].read_text().splitlines()) == lines


def test_its_own_exception_comes_back_from_a_worker_with_its_place():
    def broken(y, taps, noise_variance, points, prior_llrs):
        return y[len(y)]

    with pytest.raises(IndexError) as caught:
        simulate(LINK, PLAIN.changed(equalizer=broken), **RUN | {"workers": 2})
    assert "in broken" in caught.value.__notes__[0]


def test_what_cannot_be_pickled_needs_one_worker():
    lock = threading.Lock()

    def locking(*given):
        with lock:
            return equalize(*given)

    with pytest.raises(InputError, match="workers=1"):
        simulate(LINK, PLAIN.changed(equalizer=locking), **RUN | {"workers": 2})
    assert list(counts(simulate(LINK, PLAIN.changed(equalizer=locking), **RUN))) == ["locking"]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "not NoneType"),
        ((np.zeros(9), 1), r"\(9,\) and \(\), but the frame has 8 symbols"),
        ((np.full(8, np.nan), 1), "the mean holds NaN"),
        ((np.zeros(8), -1), "negative"),
        ((np.zeros(8), np.ones(8, complex)), "must be real"),
        (np.zeros(8), "the frame has 16 bits"),
        (np.full(16, np.nan), "holds NaN"),
    ],
)
def test_a_wrong_answer_is_named(answer, cause):
    def mine(*given):
        return answer

    with pytest.raises(InputError, match=f"the equalizer mine returned.*{cause}"):
        equalize(*reference.make_link("qpsk", 8, 2, 10).arguments, equalizer=mine)


def test_wrong_settings_are_named():
    with pytest.raises(InputError, match=r"must take \(y, taps"):
        TurboSettings(equalizer=lambda y, taps: None)
    with pytest.raises(InputError, match="would not reach equalize"):
        TurboSettings(equalizer=equalize, self_iterations=1)
    with pytest.raises(InputError, match="built-in"):
        turboeq.count_operations(LINK, TurboSettings(equalizer=equalize))
