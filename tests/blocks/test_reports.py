# SPDX-License-Identifier: GPL-3.0-or-later
"""The records within a burst's report reach the ``reports`` PDU and ``rx --json`` alike."""

import json

import pmt
import pytest
import soundfile
from gnuradio import turboeq

from flowgraphs import LINK, RATE, Graph, octets, signal, source
from turboeq.cli.main import main


def test_a_retuning_and_a_carrier_are_reported_by_both(tmp_path, capsys):
    troubles = [turboeq.Retune(2.0, 20), turboeq.Interferer("carrier")]
    channel = {"profile": "awgn", "snr_db": 15, "troubles": troubles, "seed": 1}
    audio = signal([octets(1200)], channel=channel, audio=True) / 10
    graph = Graph()
    graph.connect(source(audio), receiver := turboeq.receiver(LINK, RATE, audio=True))
    store = graph.store(receiver, "reports")
    graph.run()
    (published,) = ({key: pmt.to_python(v) for key, v in pdu.keys.items()} for pdu in store.pdus)

    soundfile.write(tmp_path / "in.wav", audio, RATE, "FLOAT")
    options = ["--waveform", "uw", "--symbol-rate", "2400", "--json"]
    assert main(["rx", str(tmp_path / "in.wav"), "-o", str(tmp_path / "out"), *options]) == 0
    (printed,) = json.loads(capsys.readouterr().out)["bursts"]

    for report in (published, printed):
        assert report["discontinuities"][0]["frequency_step"] == pytest.approx(20, abs=2)
        assert report["interference"][0]["kind"] == "band"
        assert report["paths"][0]["delay_ms"] == 0
    lists = [key for key, value in printed.items() if isinstance(value, list)]
    for key in lists:
        stated = [{name for name in record if record[name] is not None} for record in printed[key]]
        assert [set(record) for record in published[key]] == stated
