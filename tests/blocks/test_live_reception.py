# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio and the air do to a receiver."""

import functools
import sys
import threading
import time

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr, turboeq
from gnuradio.turboeq.pdus import Pdu, to_time

import turboeq as library
from flowgraphs import RATE, Graph, octets, signal, source, unchanged, wait_for_end, wait_until
from turboeq.streaming.backlog import Backlog, Piece
from turboeq.streaming.timestamps import Timestamps

MESSAGE = octets(4000)
EPOCH = 1_790_000_000


@functools.cache
def burst():
    """Eleven blocks of 1.2 s after an opening of 1 s."""
    return signal([MESSAGE], channel={"snr_db": 20})


def listen(feeds, kind="block", **options):
    graph = Graph()
    graph.front = front = graph.receiver(kind, branches=len(feeds), **options)
    for branch, feed in enumerate(feeds):
        graph.connect(*(feed if isinstance(feed, list) else [feed]), (front, branch))
    for port in ("messages", "damaged", "reports", "monitor"):
        setattr(graph, port, graph.store(front, port))
    return graph


def overflowed(start=5.0, seconds=0.9):
    first, lost = round(start * RATE), round(seconds * RATE) + 1
    tags = [(0, "rx_time", to_time(EPOCH, 0.5)), (0, "rx_freq", pmt.from_double(7e6))]
    tags += [(0, "rx_rate", pmt.from_double(RATE))]
    tags += [(first, "rx_time", to_time(EPOCH, 0.5 + (first + lost) / RATE))]
    tags += [(first, "rx_freq", pmt.from_double(7e6)), (first, "rx_rate", pmt.from_double(RATE))]
    return source(np.delete(burst(), slice(first, first + lost)), tags), lost


@pytest.mark.parametrize("kind", ["block", "loop"])
def test_an_overflow_costs_only_the_block_that_it_touches(kind, caplog):
    feed, lost = overflowed(4.7)
    graph = listen([feed], kind)
    graph.run()
    assert graph.damaged.pdus[0].array("missing", np.int64).tolist() == [2 * 445, 3 * 445]
    assert graph.damaged.data == [MESSAGE[:890] + bytes(445) + MESSAGE[1335:]]
    assert graph.reports.numbers("lost_blocks") == [1]
    assert graph.front.counts() == {"missing_samples": lost, "overflows": 1, "damaged_messages": 1}
    assert f"lost {lost} samples" in caplog.text


def test_a_recording_marks_gap_and_burst_and_plays_back_the_same(tmp_path):
    path = tmp_path / "air.sigmf-meta"
    path.write_text("an earlier one")
    feed, lost = overflowed()
    heard = listen([feed], record=path)
    heard.run()
    assert path.read_text() == "an earlier one"
    recording = sigmf.sigmffile.fromfile(tmp_path / "air-2.sigmf-meta")
    recording.validate()
    first, capture = recording.get_captures()
    assert first["core:datetime"] == "2026-09-21T14:13:20.500000Z"
    assert capture["core:datetime"] == "2026-09-21T14:13:26.400104Z"
    assert capture["core:global_index"] - capture["core:sample_start"] == lost
    assert capture["core:frequency"] == 7e6
    (annotation,) = recording.get_annotations()
    assert annotation["core:label"] == "uw 2400"
    assert annotation["core:sample_count"] == pytest.approx(len(burst()) - lost, abs=200)

    again = listen([turboeq.recording_source(tmp_path / "air-2.sigmf-meta", 12000)], rate=12000)
    again.run()
    assert again.damaged.data == heard.damaged.data != []


def test_a_full_disk_ends_the_recording_but_not_the_reception(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("turboeq.recordings.sinks.RawSink.write", full)
    graph = listen([source(signal([b"heard"]))], record=tmp_path / "air.sigmf-meta")
    graph.run()
    assert graph.messages.data == [b"heard"] and graph.front.counts() == {"errors": 1}


def test_a_retune_starts_afresh_and_wrong_tags_are_reported():
    cut, after = 6 * RATE, signal([b"after"])
    tags = [(0, "rx_freq", pmt.from_double(7e6)), (cut, "rx_freq", pmt.from_double(14e6))]
    tags += [(9, "rx_time", pmt.from_double(1)), (9, "rx_rate", pmt.from_double(10000))]
    graph = listen([source(np.concatenate([burst()[:cut], after]), tags)])
    graph.run()
    assert graph.messages.data == [b"after"]
    assert graph.front.counts() == {"malformed": 1, "wrong_rate": 1, "damaged_messages": 1}


def test_timestamps_count_single_samples_at_any_epoch():
    clock = Timestamps(2e6)
    assert clock.missing_before(0, EPOCH, 0.9999995) == 0
    assert clock.missing_before(2_000_000, EPOCH + 2, 0.0) == 1
    assert clock.missing_before(4_000_000, EPOCH + 3, 0.0) == 0
    assert clock.missing_before(4_000_001, 0, 0.0) is None


def test_a_live_backlog_lowers_the_effort_then_drops_and_tells_of_the_gap():
    backlog, piece, efforts = Backlog(100, live=True), Piece(np.zeros(10)), []
    while backlog.put(piece):
        efforts.append(backlog.effort)
    assert efforts == pytest.approx([1, 1, 0.9, 0.7, 0.5, 0.3, 0.1, 0, 0, 0])
    for _ in range(5):
        backlog.take()
    assert not backlog.put(Piece(np.zeros(3), missing=4)) and backlog.take() and backlog.put(piece)
    assert [each.missing for each in iter(backlog.take, None)] == [0, 0, 0, 0, 17]


class Gate(gr.sync_block):
    """Lets a quarter of a second through at a time, while `is_open()`."""

    def __init__(self, is_open):
        super().__init__("gate", [np.complex64], [np.complex64])
        self.is_open = is_open

    def work(self, inputs, outputs):
        time.sleep(0.01)
        count = min(len(inputs[0]), RATE // 4) if self.is_open() else 0
        outputs[0][:count] = inputs[0][:count]
        return count


def test_a_receiver_that_falls_behind_lowers_its_passes_then_drops_and_recovers(monkeypatch):
    """The source keeps to the receiver's pace, except while one frame holds the receiver up."""
    receiving = sys.modules[turboeq.receiver.__module__]
    real, held, backlogs = receiving.run_passes, threading.Event(), []

    def run_passes(frame, settings):
        if not backlogs:
            held.set()
            wait_until(lambda: graph.front.counts()["dropped_samples"] > 10 * RATE)
            held.clear()
        backlogs.append(len(graph.front._worker.backlog))
        return real(frame, settings)

    monkeypatch.setattr(receiving, "run_passes", run_passes)
    samples = signal([octets(400)], channel={"snr_db": 20})
    gate = Gate(lambda: held.is_set() or not len(graph.front._worker.backlog))
    options = {"turbo_iterations": 3, "early_stop": False}
    graph = listen([[source(samples, repeat=True), gate]], live=True, max_backlog=24, **options)
    graph.start()
    wait_until(lambda: graph.reports.pdus and graph.reports.numbers("start")[-1] > 36)
    graph.front.finish()
    gate.is_open = lambda: True
    wait_for_end(graph)

    passes = graph.monitor.numbers("passes")
    assert passes[:2] == [4, 1] and passes[-1] == 4 and graph.front.counts()["hurried_frames"] > 0
    assert max(backlogs) < 24 * RATE + (1 << 16)
    assert set(graph.messages.data) == {octets(400)}
    # The gaps were accounted for: every burst is still where it was sent.
    starts = np.array(graph.reports.numbers("start")) * RATE / len(samples)
    assert starts == pytest.approx(np.round(starts), abs=0.02)


def test_a_live_source_is_not_held_up_by_a_receiver_that_is_stuck():
    graph, feed = Graph(), blocks.head(gr.sizeof_gr_complex, 200 * RATE)
    front = graph.loop(live=True, omit=["decoded"], timeout=1000)
    graph.connect(source(burst(), repeat=True), feed, front)
    graph.start()
    wait_until(lambda: front.counts()["dropped_samples"] > 150 * RATE)
    graph.stop()
    wait_for_end(graph)
    assert len(front._worker.backlog) < 8 * RATE + (1 << 16)


@pytest.mark.parametrize("trouble", ["levels", "carrier", "crashes"])
def test_bursts_back_to_back_survive_what_is_in_the_band(trouble):
    rate, centre, rng = 200e3, 25e3, np.random.default_rng(4)
    messages = [octets(150, seed) for seed in range(3)]
    gains = (1, 100, 1) if trouble == "levels" else (1, 1, 1)
    parts = [signal([each], turboeq.LinkSettings(), rate, centre=centre) for each in messages]
    samples = np.concatenate([gain * part for gain, part in zip(gains, parts, strict=True)])
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    noise *= np.sqrt(rate / 3000 / 2 / 100)
    if trouble == "carrier":
        samples += 3 * np.exp(2j * np.pi * (centre + 430) / rate * np.arange(len(samples)))
    if trouble == "crashes":
        for start in rng.integers(0, len(noise), 12):
            noise[start : start + round(0.005 * rate)] *= 300
    graph = listen([source(samples + noise + 5)], rate=rate, centre=centre)
    graph.run()
    assert graph.messages.data == messages


@pytest.mark.parametrize("kind", ["block", "loop"])
def test_two_antennas_decode_what_neither_does_alone(kind):
    """Each antenna in turn fades into the noise for the length of a block or two."""
    message, branches = octets(1900), []
    for seed, middle in enumerate((2.5, 5.5)):
        samples = signal([message])
        seconds = np.arange(len(samples)) / RATE
        samples *= np.clip(np.abs(seconds - middle) - 0.7, 0.01, 1)
        branches.append(library.ChannelEmulator(RATE, snr_db=12, seed=seed).process(samples))
        assert not any(each.whole for each in library.receive(branches[-1], RATE, waveform="uw"))
    graph = listen(list(map(source, branches)), kind)
    graph.run()
    assert graph.messages.data == [message]


def test_an_error_in_the_front_end_ends_the_graph_and_reaches_the_user(monkeypatch, caplog):
    monkeypatch.setattr("turboeq.sync.Synchronizer.process", lambda *_: [][0])
    for kind in ("block", "loop"):
        graph = listen([source(burst(), repeat=True)], kind)
        graph.run()
        assert graph.front.counts() == {"errors": 1}
    assert "IndexError" in caplog.text


def test_an_equalizer_that_cannot_run_loses_its_frames_and_says_why(caplog):
    graph = listen([source(signal([b"x"], channel={"profile": "5ms/1Hz"}))], equalizer="map")
    graph.run()
    assert graph.front.counts()["lost_frames"] == 1 and not graph.messages.pdus
    assert "trellis" in caplog.text and "Traceback" not in caplog.text


def test_a_frame_lost_from_a_standard_waveform_is_never_passed_over():
    link, graph = turboeq.LinkSettings(waveform="mil110a", mode="2400S"), Graph()

    def spoil(pdu):
        vector = pmt.make_f32vector(1, 0) if pdu.number("frame") == 1 else pdu.vector
        return [unchanged(Pdu(pdu.keys, vector))]

    front = graph.loop(link, changes={"llrs": spoil})
    graph.connect(source(signal([octets(4000)], link)), front)
    whole, damaged = graph.store(front, "messages"), graph.store(front, "damaged")
    graph.run()
    assert not whole.pdus and len(damaged.pdus) == 1 and not front.counts()["errors"]


def test_text_from_the_air_reaches_the_terminal_only_if_it_is_plain(capsys):
    graph = listen([source(signal([b"hello\nthere", b"\x1b[2J"]))], verbose=True)
    graph.run()
    lines = capsys.readouterr().err.splitlines()
    assert lines[1].endswith("whole: hello there") and lines[3].endswith("4 octets, whole")
