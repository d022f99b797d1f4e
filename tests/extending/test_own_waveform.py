# SPDX-License-Identifier: GPL-3.0-or-later
"""The toy waveform of examples/, from its registration to each place that takes a waveform."""

import json

import numpy as np
import pytest

import turboeq
from own_code import TOY, own_registry, toy_waveform
from turboeq import InputError, LinkSettings, WaveformLink, register_waveform, simulate
from turboeq.cli.main import main
from turboeq.waveforms import WAVEFORMS, waveforms_to_search

MESSAGE = np.random.default_rng(1).bytes(330)


@pytest.fixture
def toy():
    with toy_waveform() as kind:
        yield kind


def variant(kind, **attributes):
    return type("Variant", (kind,), attributes)


@pytest.mark.parametrize(
    ("mode", "rate", "audio", "told"),
    [("qpsk", None, True, {}), ("8PSK", 1777.7, False, {"symbol_rate": 1777.7})],
)
def test_it_crosses_a_fading_channel(toy, mode, rate, audio, told):
    link = LinkSettings(waveform="toy", mode=mode, symbol_rate=rate)
    signal = turboeq.transmit(MESSAGE, link, sample_rate=8000, audio=audio)
    options = {"snr_db": 20, "frequency_offset": 25, "audio": audio, "seed": 3}
    channel = turboeq.ChannelEmulator(8000, "ccir-poor", centre=900 * audio, **options)
    heard = np.append(channel.process(np.pad(signal, 3000)), channel.flush())
    (received,) = turboeq.receive(heard, 8000, **told)
    (burst,) = received.bursts
    assert received.whole and received.data == MESSAGE
    assert (burst.waveform, burst.mode, burst.symbol_rate) == ("toy", mode.lower(), rate or 1200)
    assert burst.frequency_offset == pytest.approx(25, abs=1.5)


def test_a_very_slow_one_is_found_unasked(toy):
    register_waveform(variant(toy, symbol_rates=(75,)))
    signal = turboeq.transmit(b"slow", LinkSettings(waveform="toy"))
    assert [message.data for message in turboeq.receive(signal, 300)] == [b"slow"]


def test_the_built_in_waveforms_are_still_found(toy):
    (received,) = turboeq.receive(turboeq.transmit(b"uw", sample_rate=8000, audio=True), 8000)
    assert received.data == b"uw"


def test_the_search_holds_what_fits_the_rate_and_the_mode(toy):
    register_waveform(
        variant(toy, name="fixed", modes=("x", "QPSK"), default_mode="x", symbol_rates=(75,))
    )

    def found(mode, rate):
        return {(each.name, each.symbol_rate) for each in waveforms_to_search(None, mode, rate)}

    assert found(None, 75) == {("fixed", 75)}
    assert found(None, 4800) == {("uw", 4800), ("wbhf", 4800)}
    assert found("qpsk", None) == {("toy", 1200), ("toy", 2400), ("fixed", 75)}
    assert {name for name, _ in found(None, 2400)} == set(WAVEFORMS) - {"fixed", "custom", "hfdl"}


def test_workers_simulate_it_and_a_checkpoint_notices_a_change(toy, tmp_path):
    def errors(workers):
        link = WaveformLink(LinkSettings(waveform="toy"), channel="awgn", message_octets=100)
        options = {"workers": workers, "checkpoint": tmp_path / "checkpoint"}
        return simulate(link, snr=10, frames=1, **options).points[0].bit_errors

    assert errors(2) == 0
    register_waveform(variant(toy, identify=lambda self, word, view: None))
    assert errors(2) == 800


def test_a_default_message_lasts_about_30_seconds(toy):
    link = WaveformLink(LinkSettings(waveform="toy", mode="8psk"))
    signal = turboeq.transmit(bytes(link.message_octets), link.settings, sample_rate=4800)
    assert len(signal) / 4800 == pytest.approx(30, rel=0.2)


def test_the_commands_take_it_as_a_plugin(tmp_path, capsys):
    sent, audio, received = (tmp_path / name for name in ("sent", "toy.wav", "received"))
    sent.write_bytes(b"plugged in")
    options = ["--plugin", str(TOY), "--waveform", "toy"]
    with own_registry():
        assert main(["tx", str(sent), "-o", str(audio), "--mode", "8psk", *options]) == 0
    with own_registry():
        assert main(["rx", str(audio), "-o", str(received), "--json", *options]) == 0
    assert received.read_bytes() == b"plugged in"
    assert json.loads(capsys.readouterr().out)["bursts"][0]["mode"] == "8psk"


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "is not a file"), ("\n1 / 0", "at line 2: ZeroDivisionError"), ("(", "SyntaxError")],
)
def test_a_broken_plugin_gets_one_line(text, cause, tmp_path, capsys, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    if text:
        (tmp_path / "mine.py").write_text(text)
    assert main(["sim", "--plugin", str(tmp_path / "mine.py")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"name": "U-W"}, "uw is a built-in"),
        ({"name": "two words"}, "one word"),
        ({"modes": "qpsk"}, "tuple of names"),
        ({"modes": ("qpsk", "Q-PSK")}, "spelled alike"),
        ({"default_mode": "fast"}, "default mode"),
        ({"symbol_rates": 1200}, "must be a tuple"),
        ({"symbol_rates": (2400, 1200)}, "must rise"),
        ({"sync_words": lambda self: []}, "list of SyncWord"),
        ({"sync_words": lambda self: [turboeq.SyncWord(np.full(9, np.nan), 9, 9)]}, "NaN"),
        ({"sync_words": lambda self: [turboeq.SyncWord(np.ones(9), 0, 9)]}, "the piece"),
    ],
)
def test_a_faulty_waveform_is_refused_whole(toy, attributes, cause):
    before = dict(WAVEFORMS)
    with pytest.raises(InputError, match=cause):
        register_waveform(variant(toy, **attributes))
    assert before == WAVEFORMS


def test_what_is_missing_is_listed(toy):
    with pytest.raises(InputError, match="lacks modes, bursts, identify, sync_words"):
        register_waveform(variant(turboeq.Waveform, name="bare"))
    with pytest.raises(InputError, match="subclass of Waveform"):
        register_waveform(toy(None, 1200))
