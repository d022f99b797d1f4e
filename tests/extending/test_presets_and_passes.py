# SPDX-License-Identifier: GPL-3.0-or-later
"""Named settings, and watching the receiver's passes."""

import dataclasses
import pickle
import warnings

import numpy as np
import pytest

import turboeq
from turboeq import InputError, Receiver, TurboSettings


def test_a_preset_changes_only_what_is_named():
    default, longer = Receiver(9600).settings, TurboSettings.preset("receiver", turbo_iterations=10)
    assert longer == dataclasses.replace(default, turbo_iterations=10) != default
    assert longer.bidirectional
    assert (
        TurboSettings.preset("plain") == TurboSettings() == turboeq.IdealLink().default_receiver()
    )
    classical = TurboSettings.preset("classical")
    assert (classical.equalizer, classical.turbo_iterations) == ("dfe-hard", 0)
    with pytest.raises(InputError, match="did you mean turbo_iterations"):
        TurboSettings.preset("receiver", turbo_iteration=3)
    with pytest.raises(InputError, match="choose from: receiver, plain"):
        TurboSettings.preset("best")


def set_later(settings):
    receiver = Receiver(9600)
    receiver.settings = settings
    receiver.process([])


def simulate_modem(settings):
    link = turboeq.WaveformLink(message_octets=1, channel="awgn")
    turboeq.simulate(link, settings, snr=20, frames=1, workers=1)


@pytest.mark.parametrize(
    "use", [lambda given: turboeq.receive([], 9600, settings=given), set_later, simulate_modem]
)
def test_a_receiver_says_when_it_is_left_untuned(use):
    with pytest.warns(UserWarning, match=r'preset\("receiver"') as caught:
        use(TurboSettings(turbo_iterations=10).changed(llr_clip=9))
    assert [each.filename for each in caught] == [__file__]


def test_a_deliberate_choice_gets_no_warning():
    chosen = [TurboSettings(bidirectional=False), TurboSettings(equalizer="le-ic")]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for settings in (*chosen, TurboSettings.preset("plain", turbo_iterations=3)):
            assert Receiver(9600, settings=settings).settings == settings
        turboeq.exit_chart(turboeq.IdealLink(info_bits=16), TurboSettings(), ebn0=5, frames=1)


def test_settings_hold_their_fields_and_nothing_else():
    settings = TurboSettings(damping=(0.1, 0.2))
    assert vars(settings) == dataclasses.asdict(settings) and settings.bidirectional is False
    assert pickle.loads(pickle.dumps(settings)) == settings


def test_every_pass_is_reported():
    message = np.random.default_rng(1).bytes(1500)
    signal = turboeq.transmit(message, turboeq.LinkSettings(interleaver=0), sample_rate=9600)
    settings = TurboSettings.preset("receiver", turbo_iterations=1, early_stop=False)
    passes = []
    options = {"waveform": "uw", "symbol_rate": 2400, "settings": settings}
    (received,) = turboeq.receive(signal, 9600, on_pass=passes.append, **options)
    assert received.data == message
    frames = passes[-1].frame + 1
    assert frames > 1
    assert [(each.frame, each.iteration, each.last) for each in passes] == [
        (frame, iteration, iteration == 1) for frame in range(frames) for iteration in (0, 1)
    ]
    assert sum(each.good.sum() for each in passes if each.last) == received.bursts[0].blocks
    first = passes[0]
    assert (first.waveform, first.mode) == ("uw", "2400") and first.time < passes[-1].time
    assert np.abs(turboeq.map_bits(first.llrs < 0, first.points) - first.mean).max() < 0.2
    assert np.array_equal(first.llrs < 0, first.priors < 0)
    with pytest.raises(ValueError, match="read-only"):
        first.priors[:] = 0
    with pytest.raises(InputError, match="on_pass"):
        Receiver(9600, on_pass=passes)
