# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import soundfile

from saved_files import error_db, modem_signal, pcm, pipe_in, read
from streams import middle, power_db, run
from turboeq.channel import ChannelEmulator
from turboeq.cli.main import main

SIGNAL = modem_signal(seconds=5)
COMMAND = [sys.executable, "-m", "turboeq", "channel"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("in.wav", SIGNAL, 9600, "FLOAT")
    return tmp_path


def channel(words):
    return main(["channel", *words.split()])


def snr_db(out, sent, band):
    """In 3 kHz, where the noise fills `band` Hz."""
    gain = np.vdot(sent, out) / np.vdot(sent, sent)
    return -error_db(out, gain * sent) + 10 * np.log10(band / 3000)


@pytest.mark.parametrize("level", [1e-4, 1, 2.5, 30000])
@pytest.mark.parametrize("snr", [-10, 15])
def test_snr_is_right_with_silence_and_dc_at_any_level(level, snr):
    hiss = 1e-3 * np.random.default_rng(0).normal(size=len(SIGNAL) + 150_000)
    padded = np.pad(SIGNAL, (100_000, 50_000)) + hiss + 0.1
    soundfile.write("in.wav", level * padded, 9600, "FLOAT")
    assert channel(f"in.wav -o out.wav --snr {snr} --seed 1") == 0
    out = read("out.wav")[0]
    assert len(out) == len(padded)
    assert 0.1 <= np.abs(out).max() < 0.99
    burst = out[100_000:-50_000]
    assert snr_db(burst - burst.mean(), SIGNAL, 4800) == pytest.approx(snr, abs=0.2)


def test_the_command_is_the_library_call():
    options = "--offset -40 --drift 3.5 --sweep 75 --clock-ppm -100 --seed 7 --snr 9"
    assert channel(f"in.wav -o out.f32 --delay 2 --spread 1 --signal-level -20 {options}") == 0
    offsets = {"frequency_offset": -40, "drift": 3.5, "sweep": 75, "clock_ppm": -100}
    emulator = ChannelEmulator(
        9600, "ccir-poor", snr_db=9, signal_power=0.01, audio=True, seed=7, **offsets
    )
    assert np.array_equal(np.fromfile("out.f32", "f4"), run(emulator, SIGNAL))


def test_audio_and_baseband_convert_both_ways():
    assert channel("in.wav -o mid.sigmf-meta --output-rate 4800") == 0
    baseband = modem_signal(4800, 0, audio=False, seconds=5)
    assert error_db(read("mid.sigmf-meta")[0], baseband) < -50
    assert channel("mid.sigmf-meta -o out.wav") == 0
    assert error_db(read("out.wav")[0], SIGNAL) < -50
    assert channel("mid.sigmf-meta -o out.sigmf-meta --snr 10") == 0
    assert snr_db(read("out.sigmf-meta")[0], baseband, 4800) == pytest.approx(10, abs=0.15)


def test_branches_fade_independently():
    assert channel("in.wav -o out.wav --profile ITU-high-disturbed --branches 2") == 0
    rows = read("out.wav", channel="both")[0]
    assert abs(np.corrcoef(rows)[0, 1]) < 0.1
    assert power_db(rows[0]) == pytest.approx(power_db(rows[1]), abs=1)


def test_a_pipe_gives_what_a_file_gives(folder, monkeypatch, capsysbinary):
    (folder / "in.s16").write_bytes(pcm(SIGNAL))
    options = "--format s16 --rate 9600 --profile ccir-poor --snr 5"
    assert channel(f"in.s16 -o out.raw {options}") == 0
    pipe_in(monkeypatch, pcm(SIGNAL))
    assert channel(f"- -o - {options}") == 0
    assert capsysbinary.readouterr().out == (folder / "out.raw").read_bytes()


def test_a_stated_level_streams_without_clipping(monkeypatch):
    pipe_in(monkeypatch, pcm(SIGNAL))
    assert channel("- -o out.wav --format s16 --rate 9600 --snr 0 --signal-level -13.98") == 0
    out = read("out.wav")[0]
    assert np.abs(out).max() < 0.99
    assert snr_db(middle(out), middle(SIGNAL), 4800) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("in.wav -o ./in.wav", "would overwrite the input"),
        ("in.wav -o link.wav", "would overwrite the input"),
        ("x.sigmf-meta -o x.sigmf-data", "would overwrite the input"),
        ("x -o x.sigmf-meta", "would overwrite the input"),
        ("silent.wav -o old.wav --snr 10", "is silent"),
        ("absent.wav -o old.wav", "No such file"),
        ("in.wav -o old.wav --profile ccir-pore", "did you mean ccir-poor"),
        ("in.wav -o old.wav --profile awgn --spread 1", "either --profile"),
        ("in.wav -o old.wav --delay 2", "needs --spread"),
        ("in.wav -o old.wav --snr nan", "SNR"),
        ("in.wav -o old.wav --output-rate 1000", "centre frequency"),
        ("in.wav -o old.wav --seed -1", "seed"),
        ("in.wav -o /dev/full", "No space left"),
        ("in.wav -o .", "folder"),
    ],
)
def test_unusable_input_gets_one_line_and_destroys_nothing(words, cause, folder, capsys):
    soundfile.write("silent.wav", np.full(9600, 0.25), 9600)
    os.link("in.wav", "link.wav")
    (folder / "old.wav").write_text("earlier")
    assert channel("in.wav -o x.sigmf-meta") == 0
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert channel(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_ctrl_c_leaves_the_earlier_file(folder):
    (folder / "out.wav").write_text("earlier")
    words = "- -o out.wav --format s16 --rate 9600 --signal-level -14".split()  # noqa: SIM905
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}

    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([*COMMAND, *words], preexec_fn=heed_ctrl_c, **pipes) as process:
        process.stdin.write(pcm(SIGNAL))
        process.stdin.flush()
        while process.poll() is None and not any(p.stat().st_size for p in folder.glob(".turbo*")):
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert process.stderr.read() == b"turboeq: interrupted\n"
    assert sorted(path.name for path in folder.iterdir()) == ["in.wav", "out.wav"]
    assert (folder / "out.wav").read_text() == "earlier"


def test_progress_shows_only_on_a_terminal(monkeypatch, capsys):
    assert channel("in.wav -o out.wav") == 0
    assert not capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert channel("in.wav -o out.wav") == 0
    assert "100%" in capsys.readouterr().err
