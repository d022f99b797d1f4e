# SPDX-License-Identifier: GPL-3.0-or-later
"""``rx --all``, and plain ``rx`` on IQ."""

import base64
import json
import time
from pathlib import Path

import pytest

from bands import add, burst, noise
from saved_files import pipe_in
from turboeq.band import BandReceiver
from turboeq.cli import rx_band
from turboeq.cli.main import main

RATE = 24000
STORED = Path(__file__).parents[1] / "fixtures" / "json-lines-v1.jsonl"
TEXT = b"two \x1b[2J"
NATIVE = "--waveform uw --symbol-rate 2400 --workers 1"


@pytest.fixture
def band(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples = add(noise(RATE, 2.6), RATE, burst(b"one"), -7000, 0.197, 10)
    add(samples, RATE, burst(TEXT), 5000, 0.897, 25).tofile("band.cf32")
    return samples


def rx(words, source="band.cf32", rate=RATE):
    return main(f"rx {source} --format cf32 --rate {rate} {NATIVE} {words}".split())


def test_each_output_gets_every_message(band, capsys):
    assert rx("--all -o out --output-dir heard --json-lines --frequency 7e6 --plot band.svg") == 0
    assert Path("out").read_bytes() == b"one" + TEXT
    assert {path.name: path.read_bytes() for path in Path("heard").iterdir()} == {
        "000000.20s_6993.00kHz_uw_2400.bin": b"one",
        "000000.90s_7005.00kHz_uw_2400.bin": TEXT,
    }
    assert "7005.00 kHz" in Path("band.svg").read_text()
    printed = capsys.readouterr()
    assert "6993.00 kHz, message 1: 3 octets, whole" in printed.err
    lines = [json.loads(line) for line in printed.out.splitlines()]
    assert [line["event"] for line in lines] == ["burst", "message"] * 2
    assert (lines[1]["text"], lines[3]["text"]) == ("one", None)
    assert base64.b64decode(lines[3]["data"]) == TEXT
    for line, stored in zip(lines, map(json.loads, STORED.read_text().splitlines()), strict=True):
        assert stored.keys() <= line.keys() and line["format_version"] == 1
        assert line["radio_frequency"] == pytest.approx(stored["radio_frequency"], abs=1)


def test_a_list_is_on_the_air_or_within_the_input_and_no_file_is_replaced(band):
    assert rx("--frequencies 6993e3 --frequency 7e6 --output-dir heard") == 0
    assert rx("--frequencies -7000,100 --frequency 7e6 --output-dir heard") == 0
    assert [path.read_bytes() for path in Path("heard").iterdir()] == [b"one"] * 2


@pytest.mark.parametrize(
    ("source", "taken", "other"), [("band.cf32", TEXT, -7000), ("-", b"one", 5000)]
)
def test_plain_rx_takes_one_and_names_the_other(band, source, taken, other, capsys, monkeypatch):
    """Of a file the strongest, and of a pipe the first."""
    pipe_in(monkeypatch, band.tobytes())
    assert rx("-o out --json", source) == 0
    assert Path("out").read_bytes() == taken
    printed = capsys.readouterr()
    assert f"passed over uw at {other:+} Hz: give --all" in printed.err
    assert [round(each["frequency"]) for each in json.loads(printed.out)["passed_over"]] == [other]


def test_plain_rx_prefers_the_middle(band):
    add(band, RATE, burst(b"home"), 120, 1.1, 8).tofile("band.cf32")
    assert rx("-o out") == 0
    assert Path("out").read_bytes() == b"home"


def test_plain_rx_finds_a_burst_that_the_mean_spectrum_does_not_show(tmp_path):
    """It adds 0.2 dB there."""
    add(noise(12000, 30), 12000, burst(b"late", mode="600"), -3500, 27, 0).tofile(tmp_path / "in")
    assert rx(f"-o {tmp_path}/out", tmp_path / "in", 12000) == 0
    assert (tmp_path / "out").read_bytes() == b"late"


def test_a_live_pipe_is_never_held_up(band, capsys, monkeypatch):
    process = BandReceiver.process

    def slow(receiver, chunk):
        time.sleep(0.002)
        return process(receiver, chunk)

    monkeypatch.setattr(BandReceiver, "process", slow)
    monkeypatch.setattr(rx_band, "_LIVE_BACKLOG_SECONDS", 0.5)
    pipe_in(monkeypatch, band.tobytes())
    assert rx("--all --live -o out", "-") == 1
    assert "overloaded, dropped" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--all", "-o OUT is required"),
        ("--all -o out --centre 5000", "--frequencies"),
        ("--all -o - --json-lines", "standard output"),
        ("--all --json-lines band.cf32", "overwrite the input"),
        ("--all --output-dir band.cf32", "cannot make the folder"),
        ("--all -o /dev/full", "No space left"),
        ("--all --test-pattern", "one signal"),
        ("--all -o out --live", "is a file"),
        ("--frequencies 7e6 -o out", "radio frequency is not known"),
        ("--frequencies a -o out", "not a list of numbers"),
        ("--max-channels 3 -o out", "goes with --all"),
    ],
)
def test_unusable_options_get_one_line(band, words, cause, capsys):
    assert rx(words) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert not Path("out").exists()
