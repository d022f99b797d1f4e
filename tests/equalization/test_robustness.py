# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import firwin

from equalizer_cases import RECEIVERS
from equalizer_reference import PROAKIS_C, make_link
from turboeq import InputError, equalize
from turboeq.equalization import EQUALIZERS, EqualizerSettings, equalize_gram

_lowpass = firwin(24, 0.8) * np.exp(0.3j * np.arange(24))
NEARLY_SINGULAR = {"proakis-c": PROAKIS_C, "band-limited": _lowpass / np.linalg.norm(_lowpass)}
FORMS = [
    *RECEIVERS.values(),
    {"equalizer": "map"},
    {"bidirectional": True, "equalizer": "le-ic", "self_iterations": 1},
    {"window": (6, 10)},
    {"window": (2, 3), "equalizer": "dfe-happ", "bidirectional": True},
]


def assert_finite(out):
    assert np.isfinite(out.mean).all()
    assert np.isfinite(out.llrs).all()
    assert ((out.variance > 0) & np.isfinite(out.variance)).all()


@pytest.mark.parametrize("snr_db", [-10, 40, 60])
@pytest.mark.parametrize("equalizer", ["le-ic", "dfe-ep"])
@pytest.mark.parametrize("channel", NEARLY_SINGULAR)
def test_the_variance_is_that_of_the_error(channel, equalizer, snr_db, instruction_set):
    taps = NEARLY_SINGULAR[channel]
    link = make_link("16qam", 500, len(taps), snr_db, frames=(17,), taps=taps)
    out = equalize(*link.arguments[:4], equalizer=equalizer)
    ratio = abs(out.mean - link.sent) ** 2 / out.variance
    assert ratio[:16].mean() == pytest.approx(1, abs=0.25)
    assert ratio[16].mean() == pytest.approx(1, abs=0.6)


@pytest.mark.parametrize("snr_db", [45, 60, 120])
@pytest.mark.parametrize("window", [None, (6, 10)])
def test_no_errors_at_high_snr(window, snr_db, instruction_set):
    link = make_link("16qam", 1000, 5, snr_db, frames=(17,), taps=PROAKIS_C)
    out = equalize(*link.arguments[:4], window=window)
    np.testing.assert_array_equal(out.llrs < 0, link.bits)


@pytest.mark.parametrize("snr_db", [0, 45])
@pytest.mark.parametrize("window", [None, (6, 10)])
@pytest.mark.parametrize("receiver", RECEIVERS)
def test_certain_priors_reach_the_matched_filter_bound(receiver, window, snr_db):
    link = make_link("8psk", 300, 5, snr_db, frames=(17,), taps=PROAKIS_C)
    priors = np.where(link.bits, -np.inf, np.inf)
    out = equalize(*link.arguments[:4], priors, window=window, **RECEIVERS[receiver])
    np.testing.assert_allclose(out.variance, link.noise, rtol=1e-3)
    assert np.mean(abs(out.mean - link.sent) ** 2) == pytest.approx(link.noise, rel=0.1)


@pytest.mark.parametrize("options", FORMS, ids=str)
def test_a_dead_channel_erases_and_the_rest_survives(options, instruction_set):
    taps = np.tile([0.8, 0.5j, 0.3], (152, 1))
    taps[50:100] = 0
    link = make_link("qpsk", 150, 3, 30, frames=(17,), taps=taps)
    out = equalize(*link.arguments, **options)
    assert_finite(out)
    assert abs(out.llrs[:, 100:196]).max() < 0.05
    alive = np.r_[:80, 220:300]
    np.testing.assert_array_equal(out.llrs[:, alive] < 0, link.bits[:, alive])


@settings(max_examples=200)
@given(st.data())
def test_no_finite_input_gives_a_result_that_is_not(data):
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))

    def wild(*shape):
        scale = 10.0 ** data.draw(st.sampled_from([-40, -12, 0, 3, 12, 36]))
        values = scale * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape))
        return values * (rng.random(shape) < data.draw(st.sampled_from([0.3, 1])))

    frames, symbols = data.draw(st.sampled_from([0, 1, 2, 18])), data.draw(st.integers(1, 40))
    options = data.draw(st.sampled_from(FORMS))
    band = data.draw(st.integers(1, 3 if options.get("equalizer") == "map" else 20))
    modulation, bits = data.draw(st.sampled_from([("bpsk", 1), ("8psk", 3), ("16qam", 4)]))
    known = np.where(rng.random(symbols) < data.draw(st.sampled_from([0, 0.3, 1])), 1j, np.nan)
    shape = (frames, np.isnan(known).sum())
    priors = wild(frames, shape[1] * bits).real
    if "window" not in options and data.draw(st.booleans()):
        arguments = (wild(frames, symbols, band), wild(frames, symbols), modulation, priors)
        out = equalize_gram(*arguments, known, EqualizerSettings(**options))
    else:
        y = wild(symbols + band - 1, frames).T
        taps = wild(y.shape[1], band).clip(-1e12, 1e12)
        out = equalize(y, taps, 0.1, modulation, priors, known=known, **options)
    assert out.mean.shape == shape
    assert_finite(out)


GOOD = {"y": np.ones(12), "taps": [1, 0.5, 0.2], "noise_variance": 0.1, "points": "qpsk"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"y": [1, np.nan, 1]}, "y holds NaN"),
        ({"y": np.ones(2)}, "2 samples"),
        ({"y": np.ones((2, 2, 12))}, "batch of frames"),
        ({"y": [[1, 2], [3]]}, "rectangular"),
        ({"y": None}, "numbers"),
        ({"taps": []}, "1 to 256 taps"),
        ({"taps": np.ones(257)}, "1 to 256 taps"),
        ({"taps": np.ones((11, 3))}, r"\(12, L\)"),
        ({"taps": [1e30]}, "overflows"),
        ({"noise_variance": 0}, "noise_variance must be"),
        ({"noise_variance": np.nan}, "not nan"),
        ({"noise_variance": [1, 2]}, "one for each"),
        ({"prior_llrs": np.zeros(19)}, r"needs \(20,\)"),
        ({"prior_llrs": np.full(20, np.nan)}, "NaN"),
        ({"known": np.zeros(12)}, "10 symbols"),
        ({"known": np.full(10, np.inf)}, "finite"),
        ({"y": np.ones((2, 4)), "known": [[1, np.nan], [np.nan, 1]]}, "same places"),
        ({"equalizer": "dfe-pe"}, "dfe-ep"),
        ({"window": 5}, "N_p, N_d"),
        ({"window": (-1, 3)}, "N_p"),
        ({"self_iterations": 1.5}, "whole number"),
        ({"damping": 1.5}, "0 to 1"),
        ({"equalizer": "dfe-app", "self_iterations": 1}, "le-ic or dfe-ep"),
        ({"bidirectional": "no"}, "True or False"),
    ],
)
def test_unusable_input_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        equalize(**GOOD | change)


def test_the_gram_form_refuses_what_it_cannot_do():
    gram, matched = np.ones((5, 2)), np.ones(5)
    with pytest.raises(InputError, match="window"):
        equalize_gram(gram, matched, "bpsk", settings=EqualizerSettings(window=(1, 1)))
    with pytest.raises(InputError, match="K x L"):
        equalize_gram(gram, matched[:4], "bpsk")
    with pytest.raises(InputError, match="NaN"):
        equalize_gram(gram * np.nan, matched, "bpsk")


@pytest.mark.parametrize("equalizer", EQUALIZERS)
def test_a_block_may_be_empty(equalizer):
    out = equalize_gram(np.ones((0, 3)), [], "qpsk", settings=EqualizerSettings(equalizer))
    assert out.llrs.shape == (0,)
