# SPDX-License-Identifier: GPL-3.0-or-later
"""The lead-in, through a transceiver whose VOX cuts off the start of the sound."""

import numpy as np
import pytest
import soundfile

import turboeq
from turboeq.cli.main import main
from turboeq.streaming.keying import Keyer

RATE = 8000
MESSAGE = b"keyed by its own sound"


def through_vox(audio, attack):
    """It switches `attack` seconds after the level has passed a third of the signal's."""
    level = np.sqrt(np.convolve(audio**2, np.ones(80) / 80)[: len(audio)])
    keyed = np.argmax(level > np.median(level[level > 1e-3]) / 3) + round(attack * RATE)
    sent = np.pad(np.where(np.arange(len(audio)) < keyed, 0, audio), RATE // 2)
    return sent + 0.03 * audio.std() * np.random.default_rng(1).normal(size=len(sent))


@pytest.mark.parametrize(
    ("waveform", "mode"), [("uw", "2400"), ("stanag4539", "3200US"), ("mil110a", "2400S")]
)
def test_it_saves_a_burst_from_vox(waveform, mode):
    def heard(lead_in):
        link = turboeq.LinkSettings(waveform=waveform, mode=mode)
        (burst,) = Keyer(link, RATE, audio=True, padding=0.5, lead_in=lead_in).bursts(MESSAGE)
        audio = np.concatenate(list(burst.chunks))
        assert len(audio) == burst.length
        messages = turboeq.receive(through_vox(audio, 0.65), RATE, waveform=waveform)
        return [message.data for message in messages if message.whole]

    assert heard(0) == [] and heard(0.7) == [MESSAGE]


@pytest.mark.parametrize("mode", ["2400", "9600"])
def test_tx_sends_it_at_the_signals_level_and_in_its_band(mode, tmp_path):
    (tmp_path / "in").write_bytes(MESSAGE)
    words = ["tx", str(tmp_path / "in"), "-o", str(tmp_path / "a.wav"), "--mode", mode]
    sounds = []
    for more in [], ["--lead-in", "0.3"]:
        assert main([*words, "--rate", str(RATE), *more]) == 0
        sounds.append(soundfile.read(tmp_path / "a.wav")[0])
    plain, lead_in = sounds[0], sounds[1][: -len(sounds[0])]
    assert len(lead_in) == 0.3 * RATE
    assert lead_in.std() == pytest.approx(plain.std(), rel=0.1)
    power = np.abs(np.fft.rfft(lead_in * np.hanning(len(lead_in)))) ** 2
    assert (
        power[abs(np.fft.rfftfreq(len(lead_in), 1 / RATE) - 1800) > 1550].sum() < power.sum() / 1e3
    )
    assert main([*words, "--lead-in", "-1"]) == 2
