# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulator's troubles in ``channel`` and ``sim``."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from saved_files import modem_signal
from streams import power_db, run, tone
from turboeq import InputError, WaveformLink
from turboeq.channel import Agc, ChannelEmulator, Compression, Interferer, RadioFilter, Retune, Slip
from turboeq.cli.main import main
from turboeq.options.trouble_options import parse_troubles

SIGNAL = modem_signal(seconds=2)
SPELLINGS = {
    "RTTY:level=15,frequency=2210, start=0.5": Interferer("rtty", 15, frequency=2210, start=0.5),
    "radar,level_db=3,rate=30": Interferer("radar", 3, rate=30),
    "slip:at=1,duration=0.02,kind=zeros": Slip(1, 0.02, "zeros"),
    "retune:at=1,step=-20": Retune(1, -20),
    "filter:high=2700,order=6": RadioFilter(high=2700, order=6),
    "agc:max-gain=20": Agc(max_gain_db=20),
    "compression": Compression(),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("in.wav", SIGNAL, 9600, "FLOAT")


def test_the_command_is_the_library_call():
    words = "channel in.wav -o out.f32 --signal-level -20 --delay 2 --spread 1 --shift 5"
    assert main([*words.split(), *(f"--trouble={text}" for text in SPELLINGS)]) == 0
    troubles = list(SPELLINGS.values())
    emulator = ChannelEmulator(
        9600, "2ms/1Hz/5Hz", signal_power=0.01, audio=True, troubles=troubles
    )
    assert np.array_equal(np.fromfile("out.f32", "f4"), run(emulator, SIGNAL))


def test_a_recording_is_set_against_the_measured_signal_and_never_overwritten(capsys):
    soundfile.write("a,b.wav", tone(700, 8000, 8000).real, 8000, "FLOAT")
    words = ["channel", "in.wav", "--trouble", "recording:file=a,b.wav,level=10", "-o"]
    assert main([*words, "out.f32"]) == 0
    added = np.fromfile("out.f32", "f4") - SIGNAL
    assert power_db(added) - power_db(SIGNAL) == pytest.approx(10, abs=0.2)
    assert np.argmax(np.abs(np.fft.rfft(added[:9600]))) == 700
    before = Path("a,b.wav").read_bytes()
    assert main([*words, "a,b.wav"]) != 0
    assert Path("a,b.wav").read_bytes() == before


def has_one_source(audio):
    """Whether the two columns differ by a gain and a phase alone, within a narrow band."""
    spectra = np.fft.rfft(audio * np.hanning(len(audio))[:, None], axis=0)
    weak, strong = np.linalg.eigvalsh(spectra.T @ spectra.conj())
    return weak < 1e-3 * strong and not np.allclose(*audio.T, atol=0.01 * audio.std())


def test_branches_and_antennas_share_an_interferer():
    words = "channel in.wav -o out.wav --branches 2 --trouble voice:level=50"
    assert main(words.split()) == 0
    assert has_one_source(soundfile.read("out.wav")[0])
    link = WaveformLink(message_octets=200, antennas=2, troubles=[Interferer("voice", 50)])
    assert has_one_source(link.send(20, 1, 0)[1])


def test_sim_suffers_the_troubles_and_records_them():
    words = "sim --mode 2400 --snr 20 --frames 1 --message-octets 50 --workers 1 -o out.json"
    assert main([*words.split(), "--trouble", "slip:at=0.2,duration=1.5"]) == 0
    results = json.loads(Path("out.json").read_text())
    assert results["settings"]["link"]["troubles"] == [
        {"type": "Slip", "at": 0.2, "duration": 1.5, "kind": "drop"}
    ]
    assert results["points"][0]["iterations"][-1]["bit_errors"] == 400
    assert "troubles" not in WaveformLink().describe()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rttty", "did you mean rtty"),
        ("rtty:15", "not SETTING=VALUE"),
        ("rtty:levle=3", "did you mean level"),
        ("rtty:level=loud", "must be a number"),
        ("rtty:level=1,level=2", "twice"),
        ("slip:at=3", "needs duration="),
        ("slip:at=3,duration=99", "duration of a slip"),
        ("recording:level=3", "needs file="),
        ("recording:file=none.wav", "none.wav"),
        ("recording:file=-", "must be a file"),
    ],
)
def test_bad_text_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_troubles(text)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("channel in.wav -o out.wav --trouble morse:frequency=5000", "outside the sampled band"),
        ("channel in.wav -o out.wav --shift 3", "--shift needs --spread"),
        ("sim --snr 3 --trouble agc", "--trouble needs a --waveform"),
        ("sim --snr 3 --mode 600 --known-channel --trouble slip:at=1,duration=1", "across a slip"),
    ],
)
def test_the_commands_refuse_what_cannot_be_done(words, cause, capsys):
    assert main(words.split()) != 0
    assert cause in capsys.readouterr().err
    assert not Path("out.wav").exists()
