# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example, compiled by grcc and run, with stand-ins for the devices alone."""

import re
import socket
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import blocks, gr

import turboeq as library
from flowgraphs import TIMEOUT, signal, source, wait_for_end, wait_until
from stand_ins import StandIns, grc_environment, load_flowgraph

LOOPBACK = "127.0.0.1"


@pytest.fixture
def devices(monkeypatch):
    return StandIns(monkeypatch.setattr)


@pytest.fixture
def udp():
    """A socket of the test's own, and the ports for an example that talks to it."""
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind((LOOPBACK, 0))
        own.settimeout(TIMEOUT)
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind((LOOPBACK, 0))
            free = probe.getsockname()[1]
        yield own, {"in_port": free, "out_port": own.getsockname()[1]}


def run_python(compiled, *arguments, cwd=None):
    environment = grc_environment() | {"QT_QPA_PLATFORM": "offscreen"}
    result = subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd or compiled,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
    )
    assert result.returncode == 0 and "Error" not in result.stderr, result.stderr
    return result


def test_the_turbo_loop_turns_and_prints_its_text(compiled):
    printed = run_python(compiled, "turbo_loop.py").stderr
    assert printed.count("3000 octets, whole: ") == 3
    passes = [int(count) for count in re.findall(r"passes \(at most (\d+)\)", printed)]
    assert passes and min(passes) > 1


def test_the_papers_experiment_follows_the_ideal_link_pass_by_pass(compiled):
    """The early passes are the steadiest. 0.3 dB moves the BER of pass 3 by a fifth."""
    graph = load_flowgraph(compiled, "paper_experiment")(ebn0=9.6, seconds=15, seed=5)
    graph.start()
    wait_for_end(graph)
    link = library.IdealLink(modulation="8psk")
    receiver = library.TurboSettings.preset("plain", turbo_iterations=3)
    (ideal,) = library.simulate(link, receiver, ebn0=9.6, frames=64, workers=1).points
    counted = graph.counter.results().passes
    expected = [each.bit_errors / ideal.bits for each in ideal.iterations]
    assert [each.ber for each in counted[:4]] == pytest.approx(expected, rel=0.2)
    assert counted[-1].ber < 0.02 and not graph.synchronizer.counts()["errors"]


def test_a_recording_is_decoded_untold_from_any_folder(compiled, tmp_path):
    output = tmp_path / "text"
    run_python(compiled, compiled / "decode_recording.py", "--output", output, cwd=tmp_path)
    assert output.read_text().startswith("This is MIL-STD-188-110A at 600 b/s")


def test_the_sound_card_modem_sends_and_receives_at_once(compiled, devices, udp):
    own, ports = udp
    heard = np.pad(signal([b"from the air"], rate=48000, audio=True), 24000)
    throttle = blocks.throttle(gr.sizeof_float, 4 * 48000)
    devices.feeds = [[source(heard, repeat=True), throttle]]
    devices.pace = 4 * 48000
    graph = load_flowgraph(compiled, "sound_card_modem")(**ports)
    graph.start()
    try:
        own.sendto(b"to the air", (LOOPBACK, ports["in_port"]))
        assert own.recv(100) == b"from the air"
        wait_until(lambda: any(key == "tx_eob" for _, key, _ in devices.capture.tags))
    finally:
        graph.stop()
        wait_for_end(graph)
    sent = devices.capture.samples
    assert np.abs(sent).max() <= 0.8
    assert [each.data for each in library.receive(sent, 48000, waveform="uw")] == [b"to the air"]


def test_the_packet_link_carries_datagrams_in_order(compiled, udp):
    own, ports = udp
    graph = load_flowgraph(compiled, "packet_link")(speed=20, **ports)
    packets = [b"one", bytes(range(256)) * 2, b"three"]
    graph.start()
    try:
        for packet in packets:
            own.sendto(packet, (LOOPBACK, ports["in_port"]))
        assert [own.recv(1000) for _ in packets] == packets
    finally:
        graph.stop()
        wait_for_end(graph)
