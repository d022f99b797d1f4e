# SPDX-License-Identifier: GPL-3.0-or-later
"""``tx``, ``channel`` and ``rx`` together, as a user runs them."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from air import message
from saved_files import sox
from turboeq.cli.main import main

DATA = message(1200)
COMMAND = [sys.executable, "-m", "turboeq"]


def run(*words):
    return main([str(word) for word in words])


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """A folder with the message, and its signal before and after CCIR Poor."""
    folder = tmp_path_factory.mktemp("sent")
    (folder / "message").write_bytes(DATA)
    assert run("tx", folder / "message", "-o", folder / "clean.wav", "--rate", 9600) == 0
    faded = ["--profile", "ccir-poor", "--snr", 14, "--frequency-offset", 40, "--seed", 1]
    assert run("channel", folder / "clean.wav", "-o", folder / "faded.wav", *faded) == 0
    return folder


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_rx_reports_the_burst_in_words_and_as_json(sent, capsys):
    capsys.readouterr()
    assert run("rx", sent / "faded.wav", "-o", "out", "--json") == 0
    assert Path("out").read_bytes() == DATA
    printed = capsys.readouterr()
    for word in (
        "uw 2400",
        "SNR",
        "offset +",
        "delay spread",
        "Doppler",
        "passes",
        "0 of 3 blocks",
    ):
        assert word in printed.err
    report = json.loads(printed.out)
    assert (report["format_version"], report["whole"]) == (1, True)
    assert report["bursts"][0]["frequency_offset"] == pytest.approx(40, abs=0.6)
    assert report["messages"][0]["length"] == len(DATA)


@pytest.mark.parametrize(
    ("name", "form", "effects"),
    [
        ("a.wav", "-r 11025", "sinc 300-3300 speed 1.00018"),
        ("b.wav", "-r 8000 -e mu-law", "sinc 300-3000 speed 0.99982"),
        ("é c.FLAC", "-r 44100 -b 24 -t flac", "vol -60dB"),
        ("d.wav", "-r 192000 -e float -b 32 -c 2", "remix 0 1 dcshift 0.1"),
        ("e.wav", "-b 8", "vol 12dB"),
        ("f.ogg", "-r 22050", "vol 0.5"),
    ],
)
def test_audio_as_sox_leaves_it(sent, name, form, effects):
    sox(sent / "faded.wav", *form.split(), name, *effects.split())
    assert run("rx", name, "-o", "out") == 0
    assert Path("out").read_bytes() == DATA


@pytest.mark.parametrize(
    ("name", "sending", "reading"),
    [
        ("x.sigmf-meta", "", ""),
        ("x.sigmf-meta", "--symbol-rate 9600 --mode 4800", ""),
        ("x.wav", "--symbol-rate 19200", ""),
        ("x.raw", "--format s16 --rate 8000", "--format s16 --rate 8000"),
        ("x.raw", "--format cs16 --rate 48000 --centre -7000", "--format cs16 --rate 48000"),
    ],
)
def test_every_kind_of_file(sent, name, sending, reading):
    assert run("tx", sent / "message", "-o", name, *sending.split()) == 0
    assert run("rx", name, "-o", "out", *reading.split()) == 0
    assert Path("out").read_bytes() == DATA


def test_sigmf_output_has_one_annotation_a_burst():
    Path("long").write_bytes(bytes(40000))
    assert run("tx", "long", "-o", "x.sigmf-meta", "--mode", 9600, "--rate", 4800) == 0
    first, second = json.loads(Path("x.sigmf-meta").read_text())["annotations"]
    assert first["core:sample_count"] == second["core:sample_start"]
    total = second["core:sample_start"] + second["core:sample_count"]
    assert 8 * total == Path("x.sigmf-data").stat().st_size


def test_an_empty_file_is_a_whole_message():
    Path("empty").touch()
    Path("out").write_text("earlier")
    assert run("tx", "empty", "-o", "x.wav") == 0
    assert run("rx", "x.wav", "-o", "out") == 0
    assert Path("out").read_bytes() == b""


def test_the_commands_work_in_a_pipe():
    data = DATA
    for words in ("tx - -o - --rate 8000", "channel - -o - --snr 15", "rx - -o -"):
        data = subprocess.run(
            COMMAND + words.split(), input=data, capture_output=True, check=True
        ).stdout
    assert data == DATA


def test_a_part_is_kept_and_what_is_missing_is_said(sent, capsys):
    assert run("tx", sent / "message", "-o", "x.wav", "--interleaver", 0, "--rate", 9600) == 0
    samples, rate = soundfile.read("x.wav")
    samples[round(2.1 * rate) : round(3.2 * rate)] = 0
    soundfile.write("x.wav", samples, rate)
    assert run("rx", "x.wav", "-o", "out") == 1
    assert "402 missing, at 402-803" in capsys.readouterr().err
    assert Path("out").read_bytes() == DATA[:402] + bytes(402) + DATA[804:]


def test_noise_leaves_an_earlier_output_alone(capsys):
    soundfile.write("noise.wav", np.random.default_rng(1).normal(0, 0.1, 16000), 8000)
    Path("out").write_text("earlier")
    assert run("rx", "noise.wav", "-o", "out", "--plot", "report.png") == 1
    assert "no transmission" in capsys.readouterr().err
    assert Path("out").read_text() == "earlier"
    assert {path.name for path in Path().iterdir()} == {"noise.wav", "out", "report.png"}


def test_the_plot_shows_the_reception(sent):
    assert run("rx", sent / "faded.wav", "-o", "out", "--plot", "$x$.png") == 0
    height = len(picture := imread("$x$.png")[..., :3])
    coloured = np.ptp(picture, axis=2) > 0.2
    for panel in np.array_split(coloured[height // 2 :], 3, axis=1):
        assert panel.any()
    assert coloured[: height // 2].mean() > 0.15


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tx absent -o x.wav", "cannot read absent"),
        ("tx . -o x.wav", "cannot read"),
        ("tx text -o text", "would overwrite the input"),
        ("tx text -o no/x.wav", "cannot write"),
        ("tx text -o x.wav --mode 2500", "did you mean 2400"),
        ("tx text -o x.wav --rate 4000", "does not fit"),
        ("tx text -o /dev/full --format s16", "No space left"),
        ("rx text -o out", "text"),
        ("rx empty.wav -o out", "empty"),
        ("rx x.wav -o ./x.wav", "would overwrite the input"),
        ("rx x.wav -o .", "folder"),
        ("rx x.wav -o /dev/full", "No space left"),
        ("rx x.wav -o - --json", "standard output"),
        ("rx x.wav -o out --plot out.txt", "must end in"),
        ("rx x.wav -o out --equalizer dfe", "unknown equalizer"),
        ("rx x.wav -o out --waveform \x1b[2J", "\\x1b"),
        ("rx x.wav", "required"),
    ],
)
def test_unusable_input_gets_one_line_and_changes_nothing(sent, capsys, words, cause):
    files = {"text": b"words\n", "empty.wav": b"", "x.wav": (sent / "clean.wav").read_bytes()}
    for name, content in files.items():
        Path(name).write_bytes(content)
    capsys.readouterr()
    assert run(*words.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == files


def test_ctrl_c_keeps_the_earlier_file_and_what_was_received(sent):
    samples, _ = soundfile.read(sent / "clean.wav", dtype="int16")
    Path("out").write_text("earlier")
    words = ["rx", "-", "--format", "s16", "--rate", "9600", "-o", "out"]
    with subprocess.Popen(COMMAND + words, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as rx:
        rx.stdin.write(np.pad(samples, (0, 100000)).tobytes())
        rx.stdin.flush()
        while b"whole" not in rx.stderr.readline():
            assert rx.poll() is None
            time.sleep(0.01)
        rx.send_signal(signal.SIGINT)
        assert rx.wait() == 130
        assert b"Traceback" not in rx.stderr.read()
    assert Path("out").read_text() == "earlier"
    assert Path("out.partial").read_bytes() == DATA
