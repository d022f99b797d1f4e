# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example, compiled by grcc and run, with stand-ins for the devices alone."""

import socket
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import blocks, gr

import turboeq as library
from flowgraphs import TIMEOUT, signal, source, wait_for_end, wait_until
from stand_ins import ROOT, StandIns, grc_environment, load_flowgraph

EXAMPLES = ROOT / "examples"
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


def test_the_turbo_loop_prints_its_text(compiled):
    assert run_python(compiled, "turbo_loop.py").stderr.count("3000 octets, whole: ") == 3


def test_a_recording_is_decoded_untold(compiled, tmp_path):
    output = tmp_path / "text"
    run_python(compiled, compiled / "decode_recording.py", "--output", output, cwd=EXAMPLES)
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
