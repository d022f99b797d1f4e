# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio programs and examples, against a stand-in for each radio that they apply to."""

import functools
import sys
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.turboeq.apps import receive, transmit

import turboeq
from flowgraphs import octets, signal
from radio_profiles import AIRSPY_HF, B200, HACKRF, N210_LFRX, RTL_SDR, SDRPLAY_RSPDX, X310_LFRX
from stand_in_devices import AIR_RATE
from stand_ins import StandIns, load_flowgraph
from turboeq.streaming.timestamps import Timestamps
from turboeq.streaming.twin_inputs import TwinDetector

pytestmark = pytest.mark.timeout(120, method="thread")

HF, VHF = 14.1e6, 144.6e6
MESSAGE = 40 * b"heard"
LINK = turboeq.LinkSettings(mode="4800")
RADIOS = {
    "rtlsdr": RTL_SDR,
    "airspyhf": AIRSPY_HF,
    "sdrplay": SDRPLAY_RSPDX,
    "hackrf": HACKRF,
    "n210": N210_LFRX,
    "x310": X310_LFRX,
    "b200": B200,
}
USRPS = ["n210", "x310", "b200"]


@pytest.fixture
def devices(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(transmit, "DRAIN_SECONDS", 0)
    return StandIns(monkeypatch.setattr)


@functools.cache
def burst():
    return signal([MESSAGE], LINK)


def noisy(samples, port):
    noise = np.random.default_rng(list(port.encode())).standard_normal(2 * len(samples))
    return (0.1 * samples + 0.005 * noise.view(complex)).astype(np.complex64)


def attach(devices, name, on_air=None):
    """Return the words that choose this radio, and a frequency that it covers."""
    frequency = VHF if name == "b200" else HF
    devices.radio = RADIOS[name]
    devices.air = frequency, on_air or (lambda port: noisy(burst(), port))
    device = ["--radio=uhd"] if name in USRPS else ["--radio=soapy", f"--device=driver={name}"]
    if name == "rtlsdr":
        device[1] += ",direct_samp=2"
    return [*device, f"--frequency={frequency}"]


def listen(*words):
    assert receive.main([*words, "--waveform=uw", "-o", "out"]) == 0
    return Path("out").read_bytes()


def on_the_air(devices):
    """The messages that a station on the right frequency receives."""
    samples, rate, tuned = devices.sent()
    assert np.abs(samples).max(initial=0) <= 0.8
    centre = devices.air[0] - tuned
    return [each.data for each in turboeq.receive(samples, rate, centre=centre, waveform="uw")]


@pytest.mark.parametrize(
    ("name", "words", "rate"),
    [
        ("rtlsdr", ["--rate=200e3"], 225001),
        ("airspyhf", [], 768e3),
        ("sdrplay", ["--rate=1e5", "--antenna=antenna c"], 96e3),
        ("hackrf", ["--offset=-40e3"], 1e6),
        ("n210", ["--subdev=A:A", "--rate=197e3"], 100e6 / 508),
        ("x310", ["--antenna=B"], 250e3),
        ("b200", ["--rate=1e5", "--antenna=TX/RX"], 1e5),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_radio_receives(name, words, rate, devices):
    assert listen(*attach(devices, name), *words, "--gain=20") == MESSAGE
    assert (devices.source.state["rate", 0], devices.source.state["gain", 0]) == (rate, 20)


@pytest.mark.parametrize("name", ["hackrf", *USRPS])
def test_every_transmitter_sends_its_last_burst_to_the_end(name, devices, tmp_path, capsys):
    (tmp_path / "a").write_bytes(octets(100))
    assert transmit.main(["a", *attach(devices, name), "--mode=4800", "--gain=7"]) == 0
    assert on_the_air(devices) == [octets(100)]
    assert devices.sink.state["gain", 0] == 7
    seconds = len(devices.bursts()[0].samples) / devices.sink.state["rate", 0]
    assert f"sent {seconds:.1f} s" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("program", "name", "words", "cause"),
    [
        (receive, "rtlsdr", ["--device=driver=rtlsdr"], "24 to 1764 MHz; an RTL-SDR takes direct"),
        (receive, "sdrplay", ["--antenna=RX"], "choose from: Antenna A, Antenna B"),
        (receive, "airspyhf", ["--channels=2"], "Only 1 channels"),
        (receive, "airspyhf", ["--device=driver=hackrf"], "no match"),
        (receive, "airspyhf", ["--radio=uhd"], "No devices found"),
        (receive, "n210", ["--channels=2"], '--subdev, as "A:A A:B"'),
        (receive, "n210", ["--antenna=A"], "choose the port with --subdev"),
        (receive, "x310", ["--antenna=RX2"], "choose from: AB, A, B, BA"),
        (receive, "b200", [f"--frequency={HF}"], "cannot reach"),
        (transmit, "b200", [f"--frequency={HF}"], "cannot reach"),
        (transmit, "rtlsdr", [], "Only 0 channels"),
        (transmit, "hackrf", ["--gain=70"], "0 to 61 dB"),
    ],
)
def test_what_a_radio_cannot_do_gets_one_line(program, name, words, cause, devices, capsys):
    files = [__file__] * (program is transmit)
    assert program.main([*files, *attach(devices, name), *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize(
    ("name", "words", "is_diverse"),
    [
        ("x310", [], True),
        ("x310", ["--antenna=B,A"], True),
        ("n210", ["--subdev=A:A A:B"], True),
        ("x310", ["--antenna=A"], False),
    ],
)
def test_two_antennas_on_one_lfrx(name, words, is_diverse, devices, caplog):
    """The signal is only at B, and A's noise would drown it if the two were taken as I and Q."""

    def on_air(port):
        return noisy(burst(), port) if port == "B" else 30 * noisy(0 * burst(), port)

    heard = listen(*attach(devices, name, on_air), "--channels=2", "--rate=2e5", *words)
    assert heard == MESSAGE * is_diverse
    assert ("two inputs are identical" in caplog.text) != is_diverse


def test_two_antennas_with_one_strong_signal_are_not_identical():
    twins, samples = TwinDetector(AIR_RATE), 2 * burst()
    assert not twins.add(np.stack([5 + noisy(samples, port) for port in "AB"], axis=1))


@pytest.mark.parametrize(
    ("name", "rate", "buffers", "missing"),
    [("sdrplay", 62.5e3, 9, 0), ("rtlsdr", 250e3, 1, 131072), ("b200", 62.5e3, 50, 50 * 363)],
)
def test_an_overflow_is_counted_and_recorded(name, rate, buffers, missing, devices, capsys):
    samples = np.concatenate([np.zeros(round(1.2 * AIR_RATE)), burst()])
    words, began = attach(devices, name, lambda port: noisy(samples, port)), time.time()
    devices.overflows = [(0.5, buffers)]
    assert listen(*words, f"--rate={rate}", "--record=air.sigmf-meta") == MESSAGE
    counts = capsys.readouterr().err.splitlines()[-1]
    assert counts == "turboeq: " + f"missing samples: {missing}, " * bool(missing) + "overflows: 1"

    recording = sigmf.sigmffile.fromfile("air.sigmf-meta")
    recording.validate()
    first, last = recording.get_captures()[0], recording.get_captures()[-1]
    assert first["core:frequency"] == devices.air[0] - 25e3
    assert began - 1 < datetime.fromisoformat(first["core:datetime"]).timestamp() < time.time()
    assert last["core:global_index"] - last["core:sample_start"] == missing
    labels = [each["core:label"] for each in recording.get_annotations()]
    assert labels == ["overflow"] * (not missing) + ["uw 4800"]


def test_an_overflow_of_unknown_length_within_a_burst_loses_nothing(devices, capsys):
    """0.2 s go missing, which the interleaver and the code make up for."""
    samples = signal([octets(1200)], turboeq.LinkSettings())
    words = attach(devices, "sdrplay", lambda port: noisy(samples, port))
    devices.overflows = [(2.5, 6)]
    assert listen(*words, "--rate=62.5e3") == octets(1200)
    assert capsys.readouterr().err.endswith("overflows: 1\n")


def test_only_a_clock_that_counts_whole_buffers_of_bytes_is_halved():
    for delivered, ticks, missing in (131072, 6 * 131072, 262144), (131000, 6 * 131072, 655432):
        clock = Timestamps(250e3)
        clock.missing_before(0, 0, 0.0)
        assert clock.missing_before(delivered, 0, ticks / 250e3, True) == missing


@pytest.fixture
def run_example(compiled, monkeypatch):
    """As from a shell, snippets included."""
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(name, *words):
        monkeypatch.setattr(sys, "argv", [name, *words])
        module = load_flowgraph(compiled, name).__init__.__globals__
        module["snipfcn_let_the_radio_finish"] = lambda graph: None
        module["main"]()

    return run


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("airspyhf", []),
        ("rtlsdr", ["--driver=rtlsdr", "--device=direct_samp=2"]),
        ("sdrplay", ["--driver=sdrplay", "--antenna=Antenna C", "--rate=96e3"]),
        ("hackrf", ["--driver=hackrf"]),
    ],
)
def test_the_soapy_example_receives(name, words, devices, run_example, tmp_path):
    attach(devices, name)
    run_example("soapy_receiver", *words)
    assert (tmp_path / "received.bin").read_bytes() == MESSAGE
    assert devices.source.state["dc removal", 0] == (name == "sdrplay")


@pytest.mark.parametrize("name", USRPS)
def test_the_usrp_examples_send_and_receive(name, devices, run_example, tmp_path):
    *_, frequency = attach(devices, name)
    run_example("usrp_transmitter", frequency)
    assert on_the_air(devices) == [b"Test transmission from gr-turboeq"]
    run_example("usrp_receiver", frequency)
    assert (tmp_path / "received.bin").read_bytes() == MESSAGE


@pytest.mark.parametrize("example", ["usrp_transmitter", "usrp_receiver"])
def test_the_usrp_examples_do_not_start_on_another_frequency(example, devices, run_example):
    attach(devices, "b200")
    with pytest.raises(SystemExit, match="cannot reach"):
        run_example(example)
    assert not len(devices.capture.samples)
