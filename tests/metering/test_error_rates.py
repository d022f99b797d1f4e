# SPDX-License-Identifier: GPL-3.0-or-later
"""tx --test-pattern, rx --test-pattern and rx --compare."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import turboeq
from turboeq.cli.main import main
from turboeq.metering.sending import PatternSender
from turboeq.waveforms import WAVEFORMS

STORED = Path(__file__).parents[1] / "fixtures" / "error-rates-v1.json"
# Quicker than their defaults, whose interleavers are long.
MODES = {"mil110a": "2400S", "stanag4285": "2400S", "stanag4539": "3200US"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def send(words, channel=""):
    assert main(["tx", "-o", "sent.wav", "--output-rate=9600", *words.split()]) == 0
    assert main(["channel", "sent.wav", "-o", "heard.wav", "--seed=5", *channel.split()]) == 0


def report(capsys, words="", status=0):
    capsys.readouterr()
    assert main(["rx", "heard.wav", "--json", "--workers=1", *words.split()]) == status
    return json.loads(capsys.readouterr().out)


def bits_of(octets):
    return np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little")


def figures(rates):
    return [rates[key] for key in ("bits", "bit_errors", "blocks", "block_errors")]


@pytest.mark.parametrize("name", WAVEFORMS)
def test_every_waveform_is_counted_and_a_burst_that_is_not_heard_is_lost(name, capsys):
    link = f"--waveform {name}" + f" --mode {MODES.get(name)}" * (name in MODES)
    send(f"--test-pattern 3 --message-seconds 1 {link}")
    samples, rate = soundfile.read("sent.wav")
    sender = PatternSender(turboeq.LinkSettings(waveform=name, mode=MODES.get(name)), 3, 1)
    count = len(list(sender))
    samples[: len(samples) // count] = 0
    noise = np.random.default_rng(1).normal(0, 1e-3, len(samples))
    soundfile.write("heard.wav", samples + noise, rate)
    test = report(capsys, f"--test-pattern {link}")["test"]
    assert count > 1 and test["bits"] == 8 * sender.total
    assert test["bit_errors"] == test["lost_bits"] == pytest.approx(test["bits"] / count, abs=8)


def test_the_figures_are_those_of_each_passes_bits_where_blocks_fail(capsys):
    send("--test-pattern 4 --mode 4800 --interleaver 0", "--profile ccir-poor --snr 12")
    passes = report(capsys, "--test-pattern --waveform uw --turbo-iterations 2")["test"]["passes"]
    frames = {}
    turboeq.receive(
        *soundfile.read("heard.wav"),
        waveform="uw",
        settings=turboeq.TurboSettings.preset("receiver", turbo_iterations=2),
        on_pass=lambda each: frames.setdefault(each.frame, []).append(each.bits[:, :-32]),
    )
    sent = bits_of(next(PatternSender(turboeq.LinkSettings(mode=4800), 4)))
    for index, found in enumerate(passes):
        rows = np.concatenate([each[min(index, len(each) - 1)] for each in frames.values()])
        wrong = rows.ravel()[: len(sent)] != sent
        blocks = np.add.reduceat(wrong, range(0, len(sent), rows.shape[1]))
        assert figures(found) == [len(sent), wrong.sum(), len(blocks), np.count_nonzero(blocks)]
    assert passes[0]["bit_errors"] > passes[-1]["bit_errors"] > 0


def test_the_figures_are_those_of_a_standards_payload(capsys):
    link = "--waveform mil110a --mode 2400S"
    send(f"--test-pattern 4 {link}", "--profile ccir-poor --snr 9")
    passes = report(capsys, f"--test-pattern {link} --turbo-iterations 1")["test"]["passes"]
    sent = bits_of(next(PatternSender(turboeq.LinkSettings(waveform="mil110a"), 4)))
    for index, found in enumerate(passes):
        main(["rx", "heard.wav", "-o", "out", f"--turbo-iterations={index}", *link.split()])
        wrong = bits_of(Path("out").read_bytes())[: len(sent)] != sent
        blocks = np.add.reduceat(wrong, range(0, len(sent), 1024))
        assert figures(found) == [len(sent), wrong.sum(), len(blocks), np.count_nonzero(blocks)]
    assert passes[0]["bit_errors"] > passes[1]["bit_errors"]


def test_a_recording_that_starts_late_and_stops_early_shows_no_errors(capsys):
    send("--test-pattern 8 --message-seconds 2", "--snr 20")
    samples, rate = soundfile.read("heard.wav")
    soundfile.write("heard.wav", samples[rate : -3 * len(samples) // 8], rate)
    test = report(capsys, "--test-pattern --waveform uw")["test"]
    assert (test["bits"], test["bit_errors"]) == (4800, 0)


def test_each_compared_receiver_scores_as_it_does_alone(capsys):
    send("--test-pattern 2 --mode 4800", "--profile proakis-b --snr 16")
    words = "--test-pattern --waveform uw --turbo-iterations 1"
    both = report(capsys, f"{words} --compare le-ic --csv out.csv --plot out.png")
    first, second = both["comparison"]
    alone = report(capsys, f"{words} --equalizer le-ic")
    assert (first["test"], second["test"]) == (both["test"], alone["test"])
    assert first["lost_blocks"][-1] == 0 < second["lost_blocks"][-1]
    assert second["lost_blocks"][-1] == alone["bursts"][0]["lost_blocks"]
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [row["conditions"] for row in rows] == ["dfe-ep"] * 2 + ["le-ic"] * 2
    assert int(rows[-1]["bit_errors"]) == alone["test"]["bit_errors"] > 0
    assert Path("out.png").stat().st_size
    assert set(json.loads(STORED.read_text())["tests"][0]) <= set(both["test"])


def test_a_message_is_no_pattern_but_can_be_compared_on(capsys):
    Path("in").write_bytes(np.random.default_rng(1).bytes(200))
    send("in")
    assert report(capsys, "--test-pattern --waveform uw", status=1)["test"]["ber"] is None
    assert main(["rx", "heard.wav", "--waveform=uw", "--equalizer=dfe-ep,le-ic", "-o", "out"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split()[:4] == ["le-ic", "1", "1", "200"]
    assert Path("out").read_bytes() == Path("in").read_bytes()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tx -o a.wav", "either a file"),
        ("tx in -o a.wav --test-pattern 1", "either a file"),
        ("tx in -o a.wav --message-seconds 1", "belongs to --test-pattern"),
        ("tx -o a.wav --test-pattern 1 --text ascii", "--text"),
        ("rx in.wav -o out --csv a.csv", "belongs to --test-pattern"),
        ("rx in.wav --test-pattern --csv -", "--csv needs a file"),
        ("rx in.wav --compare mfb", "only sim"),
        ("rx in.wav --sounding a.wav", "must end in .npz"),
    ],
)
def test_bad_options_are_refused(words, cause, capsys):
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err and not list(Path().iterdir())
