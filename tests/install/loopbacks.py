# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses an installed gr-turboeq from an empty folder: loopbacks.py TURBOEQ_COMMAND CHECK...

ctest and tools/check-install run this. It needs no pytest, which users may not have.
"""

import importlib.util
import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

SKIPPED = 77
APPS = "turboeq_transmit", "turboeq_receive", "turboeq_modem"
MESSAGE = bytes(range(256)) * 2
CHECKOUT = Path(__file__).resolve().parents[2]


def run(*words, status=0):
    done = subprocess.run(words, input="", capture_output=True, text=True, timeout=250)
    if done.returncode != status:
        sys.exit(f"{done.stdout}{done.stderr}\nexit status {done.returncode} from {words}")
    return done


def library(command):
    import turboeq

    assert CHECKOUT / "python" not in Path(turboeq.__file__).resolve().parents, "not installed"
    channel = turboeq.ChannelEmulator(9600, "ccir-poor", snr_db=25, audio=True, seed=1)
    sent = turboeq.transmit(MESSAGE, sample_rate=9600, audio=True)
    heard = [*channel.process([0] * 4800 + list(sent) + [0] * 4800), *channel.flush()]
    assert [message.data for message in turboeq.receive(heard, 9600)] == [MESSAGE]


def commands(command):
    Path("sent").write_bytes(MESSAGE)
    run(command, "tx", "sent", "-o", "sent.wav")
    run(command, "channel", "sent.wav", "-o", "heard.flac", "--profile=ccir-poor", "--snr=25")
    assert json.loads(run(command, "rx", "heard.flac", "-o", "received", "--json").stdout)["whole"]
    assert Path("received").read_bytes() == MESSAGE
    run(command, "tx", "sent", "-o", "sent.sigmf-meta")
    run(command, "rx", "sent.sigmf-meta", "-o", "from-iq")
    assert Path("from-iq").read_bytes() == MESSAGE


def sim(command, where="--workers=2"):
    link = ["--channel=proakis-c", "--modulation=8psk", "--code=rsc-7-5", "--turbo-iterations=10"]
    runs = ["--ebn0=4,20", "--frames=16", where, "--json", "--plot=curve.png"]
    points = json.loads(run(command, "sim", *link, *runs).stdout)["points"]
    assert [point["frame_errors"] for point in points] == [16, 0]
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")


def cluster(command):
    from distributed import LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as local:
        sim(command, f"--scheduler={local.scheduler_address}")


def without_gnuradio(command):
    findings = run(command, "doctor").stdout
    assert "note  GNU Radio" in findings and findings.endswith("No faults.\n"), findings
    for app in APPS:
        (line,) = run(command.with_name(app), "--radio=audio", status=2).stderr.splitlines()
        assert "needs GNU Radio" in line, line


def need_gnuradio():
    # Without GNU Radio, our own gnuradio/ folder is still found, as a package with no origin.
    if not getattr(importlib.util.find_spec("gnuradio"), "origin", None):
        print("GNU Radio is not installed")
        sys.exit(SKIPPED)


def flowgraph(command):
    need_gnuradio()
    from gnuradio import blocks, gr, turboeq

    cutter = turboeq.stream_to_messages()
    transmitter, receiver = turboeq.transmitter(), turboeq.receiver()
    channel = turboeq.channel_emulator(profile="ccir-poor", snr_db=25, seed=1)
    joiner, sink, graph = turboeq.messages_to_stream(), blocks.vector_sink_b(), gr.top_block()
    graph.connect(blocks.vector_source_b(list(MESSAGE)), cutter)
    graph.msg_connect(cutter, "messages", transmitter, "messages")
    graph.connect(transmitter, channel, receiver)
    graph.msg_connect(receiver, "messages", joiner, "messages")
    graph.connect(joiner, sink)
    graph.run()
    assert bytes(sink.data()) == MESSAGE
    for app in APPS:
        assert "usage" in run(command.with_name(app), "--help").stdout
    # The modem's PTT process starts, and finds no rigctld, before any device would be opened.
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        words = "--radio=audio", "--kiss-port=0", "--rigctld={}:{}".format(*deaf.getsockname())
        assert "refused" in run(command.with_name("turboeq_modem"), *words, status=2).stderr


def grc(command):
    need_gnuradio()
    example = command.parents[1] / "share/gnuradio/examples/turboeq/turbo_loop.grc"
    run(command, "grc", "--compile", ".", example)
    [program] = Path().glob("*.py")
    assert "whole: The quick brown fox" in run(sys.executable, program).stderr


if __name__ == "__main__":
    every = library, commands, sim, cluster, without_gnuradio, flowgraph, grc
    checks = {check.__name__: check for check in every}
    command = Path(sys.argv[1]).absolute()
    for name in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            os.environ["HOME"] = folder  # GNU Radio writes its caches there.
            checks[name](command)
        print(f"{name}: passed", flush=True)
