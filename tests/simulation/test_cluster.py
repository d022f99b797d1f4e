# SPDX-License-Identifier: GPL-3.0-or-later
"""A real Dask scheduler and two worker processes, on loopback only."""

import json
import logging
import subprocess
import sys

import pytest

from own_code import toy_waveform
from turboeq import (
    IdealLink,
    InputError,
    LinkSettings,
    TurboSettings,
    WaveformLink,
    equalize,
    simulate,
)
from turboeq.cli.main import main

distributed = pytest.importorskip("distributed")

# Dask finds its own address by aiming a socket at a public host. Here it is told.
DASK = (
    "import distributed.utils, dask.__main__;"
    "distributed.utils._get_ip = lambda *_, **__: '127.0.0.1';"
    "dask.__main__.main()"
)
# Even with no dashboard, Dask serves a status page: keep that on loopback too.
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
RECEIVER = TurboSettings(turbo_iterations=3)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *_, **__: "127.0.0.1")
    contact = tmp_path / "scheduler.json"
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", DASK, *role, *LOCAL, "--scheduler-file", contact],
            stderr=subprocess.DEVNULL,
        )
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        with distributed.Client(scheduler_file=str(contact), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def killing(process):
    def progress(results):
        if process.poll() is None:
            assert not results.complete
            process.kill()
            process.wait()

    return progress


def test_a_cluster_gives_the_same_counts_and_survives_deaths(
    cluster, tmp_path, capsys, caplog, monkeypatch
):
    address, (scheduler, worker, _) = cluster
    link = IdealLink(modulation="8psk", info_bits=256)
    options = {"ebn0": [9, 11, 13], "errors": 200, "max_frames": 640}
    expected = simulate(link, RECEIVER, workers=1, **options)

    flags = "--modulation 8psk --info-bits 256 --turbo-iterations 3 --ebn0 9:13:2 --errors 200"
    assert (
        main(["sim", *flags.split(), "--max-frames", "640", "--json", "--scheduler", address]) == 0
    )
    assert json.loads(capsys.readouterr().out) == json.loads(expected.to_json())

    with toy_waveform():
        modem = WaveformLink(LinkSettings(waveform="toy"), channel="awgn", message_octets=9)
        own = TurboSettings(equalizer=lambda *given: equalize(*given))
        assert simulate(modem, own, snr=9, frames=1, scheduler=address).points[0].bit_errors == 0

    options["scheduler"] = address
    assert simulate(link, RECEIVER, progress=killing(worker), **options) == expected

    checkpoint = tmp_path / "checkpoint"
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    caplog.clear()
    with pytest.raises(InputError, match=f"lost the Dask scheduler at {address}"):
        simulate(link, RECEIVER, progress=killing(scheduler), checkpoint=checkpoint, **options)
    assert not caplog.records, "the one line of the error says it all"
    assert len(checkpoint.read_text().splitlines()) > 1
    options["scheduler"] = None
    assert simulate(link, RECEIVER, workers=1, checkpoint=checkpoint, **options) == expected


def test_an_empty_address_starts_no_cluster():
    with pytest.raises(InputError, match="empty"):
        simulate(IdealLink(), ebn0=3, scheduler=" ")
