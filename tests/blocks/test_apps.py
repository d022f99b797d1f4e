# SPDX-License-Identifier: GPL-3.0-or-later
"""turboeq_transmit and turboeq_receive, with stand-ins for the devices."""

import os
import runpy
import signal as signals
import sys
import threading

import numpy as np
import pytest
import sigmf
from gnuradio import audio, blocks, gr
from gnuradio.turboeq.apps import receive, transmit

import turboeq
from flowgraphs import octets, signal, source, wait_until
from stand_in_devices import DEVICE_TIME
from stand_ins import ROOT, StandIns
from turboeq.waveforms.hfdl.pdu import hfdl_downlink

pytestmark = pytest.mark.timeout(90, method="thread")

RF = ["--frequency", "7.1e6"]


@pytest.fixture
def devices(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(transmit, "DRAIN_SECONDS", 0)
    for seed, name in enumerate("ab"):
        (tmp_path / name).write_bytes(octets(60, seed))
    return StandIns(monkeypatch.setattr)


def test_files_cross_from_one_sound_card_to_the_other(devices, tmp_path):
    device = ["--radio", "audio", "--rate", "44100", "--centre", "1700"]
    assert transmit.main(["a", "b", "--mode", "4800", "--device", "x=1", *device]) == 0
    samples = devices.capture.samples
    assert 0.2 < np.abs(samples).max() <= 0.8 and "x=1" in devices.sink.arguments

    (tmp_path / "out").write_bytes(b"earlier")
    devices.feeds = [[source(samples)]]
    assert receive.main(["-o", "out", "--record", "air.sigmf-meta", *device]) == 0
    assert (tmp_path / "out").read_bytes() == b"earlier" + octets(60, 0) + octets(60, 1)
    recording = sigmf.sigmffile.fromfile(tmp_path / "air.sigmf-meta")
    recording.validate()
    assert np.array_equal(recording.read_samples(), samples)
    assert [each["core:label"] for each in recording.get_annotations()] == ["uw 4800"]


def test_a_waveform_that_is_named_is_heard_at_its_own_symbol_rate(devices, tmp_path):
    pdu, link = hfdl_downlink([b"position"]), turboeq.LinkSettings(waveform="hfdl")
    samples = np.pad(turboeq.transmit(pdu, link, sample_rate=8000, audio=True), 4000)
    devices.feeds = [[source(samples)]]
    assert (
        receive.main(["--radio", "audio", "--rate", "8000", "--waveform", "hfdl", "-o", "out"]) == 0
    )
    assert (tmp_path / "out").read_bytes() == pdu


def test_standard_output_holds_the_payload_alone(devices, monkeypatch, capfdbinary):
    def noisy(*arguments):
        os.write(1, b"a driver's log")
        return quiet(*arguments)

    quiet = audio.source
    monkeypatch.setattr(audio, "source", noisy)
    devices.feeds = [[source(signal([b"piped"], rate=8000, audio=True))]]
    assert receive.main(["--radio", "audio", "--rate", "8000", "-o", "-"]) == 0
    assert capfdbinary.readouterr().out == b"piped"


def test_ctrl_c_stops_a_transmission(devices):
    def interrupt():
        wait_until(lambda: devices.sink and len(devices.capture.samples) > 8000)
        os.kill(os.getpid(), signals.SIGINT)

    devices.pace = 20_000
    threading.Thread(target=interrupt, daemon=True).start()
    assert transmit.main([str(ROOT / "LICENSE"), "--radio", "audio"]) == 130


def test_a_delay_times_the_first_burst_by_the_radios_clock(devices):
    assert transmit.main(["a", "b", "--radio", "uhd", *RF, "--delay", "0.125"]) == 0
    assert [burst.time for burst in devices.bursts()] == [DEVICE_TIME + 0.125, None]


@pytest.mark.parametrize("ending", ["duration", "interrupt", "full disk"])
def test_an_endless_source_is_left_properly(ending, devices, tmp_path):
    feed = source(signal([b"again"], rate=8000, audio=True), repeat=True)
    devices.feeds = [[feed, blocks.throttle(gr.sizeof_float, 8 * 8000)]]
    output = "/dev/full" if ending == "full disk" else "out"
    words = ["--radio", "audio", "--rate", "8000", "-o", output, "--record", "air.sigmf-meta"]

    def interrupt():
        wait_until(lambda: (tmp_path / "out").exists() and (tmp_path / "out").stat().st_size)
        os.kill(os.getpid(), signals.SIGINT)

    if ending == "interrupt":
        threading.Thread(target=interrupt, daemon=True).start()
    status = receive.main(words + ["--duration", "2"] * (ending == "duration"))
    assert status == (2 if ending == "full disk" else 0)
    assert sigmf.sigmffile.fromfile(tmp_path / "air.sigmf-meta").get_annotations()
    assert ending == "full disk" or (tmp_path / "out").read_bytes().startswith(b"again")


@pytest.mark.parametrize(
    ("program", "words", "cause"),
    [
        (transmit, ["a", "--radio", "uhd"], "needs --frequency"),
        (transmit, ["missing", "--radio", "audio"], "cannot read missing"),
        (transmit, ["a", "--radio", "audio", "--gain", "3"], "--gain does not go"),
        (transmit, ["a", "--radio", "audio", "--peak", "1.2"], "--peak"),
        (transmit, ["a", "--radio", "audio", "--mode", "2401"], "did you mean"),
        (transmit, ["a", "--radio", "soapy", *RF, "--delay", "1"], "--delay needs"),
        (transmit, ["a", "--radio", "uhd", *RF, "--offset", "2e5"], "does not fit"),
        (receive, ["--radio", "uhd", "--frequency", "14.1"], "--frequency"),
        (receive, ["--radio", "uhd", *RF, "--antenna", "A,B"], "one for each"),
        (receive, ["--radio", "audio", "--equalizer", "best"], "equalizer"),
        (receive, ["--radio", "audio", "-o", "no/folder"], "no/folder"),
        (receive, ["--radio", "audio", "--record", "no/a.sigmf-meta"], "no folder"),
        (receive, ["--radio", "audio", "--test-pattern", "--csv", "-"], "csv needs a file"),
        (receive, ["--radio", "audio", "--test-pattern", "--json", "-"], "json needs a file"),
    ],
)
def test_a_bad_option_is_refused_before_a_device_is_opened(program, words, cause, devices, capsys):
    assert program.main(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and devices.sink is devices.source is None


@pytest.mark.parametrize("name", ["turboeq_transmit", "turboeq_receive", "turboeq_modem"])
def test_the_scripts_start(name, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, "--help"])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_path(str(ROOT / "apps" / name), run_name="__main__")
    assert f"usage: {name}" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["transmit", "receive", "modem"])
def test_without_gnu_radio_the_scripts_say_so_in_one_line(name, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, f"gnuradio.turboeq.apps.{name}", None)
    with pytest.raises(SystemExit, match="2"):
        runpy.run_path(str(ROOT / "apps" / f"turboeq_{name}"), run_name="__main__")
    (line,) = capsys.readouterr().err.splitlines()
    assert "needs GNU Radio" in line and "turboeq doctor" in line
