# SPDX-License-Identifier: GPL-3.0-or-later
"""Stopping, searching, workers and checkpoints, on a link whose error rate is known."""

import multiprocessing
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from turboeq import IdealLink, InputError, TurboSettings, find_threshold, simulate
from turboeq.simulation.tally import Counts, Tally


@dataclass
class CoinLink:
    """The block error rate falls from 1 at 4 dB, by a decade a dB, to `floor`."""

    log: Path | None = None
    floor: float = 0
    fatal_frame: int | None = None
    deaths: int = 1
    ballast: bytes = b""
    batch_frames = 50
    default_max_frames = 1000
    snr_minus_ebn0 = 2.0

    def describe(self):
        return {"floor": self.floor}

    def default_receiver(self):
        return TurboSettings()

    def run(self, receiver, ebn0, seed, frames):
        if self.log:
            with self.log.open("a") as file:
                print(frames.start, file=file)
        if self.fatal_frame == frames.start and self.runs().count(frames.start) <= self.deaths:
            os.kill(os.getpid(), signal.SIGKILL)
        draws = np.random.default_rng([seed, frames.start]).random(len(frames))
        wrong = draws < max(10 ** (4 - ebn0), self.floor)
        return Tally(len(frames), len(frames), (Counts.of(wrong, len(frames)),))

    def runs(self):
        return [int(line) for line in self.log.read_text().split()]


def test_counts_do_not_depend_on_the_workers():
    link = IdealLink(modulation="qpsk", info_bits=128)
    receivers = {"a": TurboSettings(turbo_iterations=2), "b": TurboSettings(equalizer="le-ic")}
    options = {"ebn0": [6, 9], "errors": 40, "max_frames": 300}
    alone = simulate(link, receivers, workers=1, **options)
    assert simulate(link, receivers, workers=3, **options) == alone
    assert simulate(link, receivers, workers=1, seed=2, **options).points != alone.points


def test_a_point_stops_at_the_first_batch_with_enough_errors():
    low, high = simulate(CoinLink(), ebn0=[5, 9], errors=30, max_frames=777, workers=2).points
    assert low.frame_errors >= 30
    [shorter] = simulate(CoinLink(), ebn0=5, frames=low.frames - 50, workers=1).points
    assert shorter.frame_errors < 30
    assert high.frames == 777


def test_a_killed_worker_costs_only_unfinished_work(tmp_path):
    link = CoinLink(tmp_path / "log", fatal_frame=500, ballast=bytes(1 << 20))
    results = simulate(link, ebn0=5, frames=1500, workers=2)
    assert results == simulate(CoinLink(), ebn0=5, frames=1500, workers=1)
    assert link.runs().count(500) == 2
    assert len(link.runs()) == 30 + 1


def test_a_run_ends_while_tasks_larger_than_a_pipe_are_waiting():
    link = CoinLink(ballast=bytes(1 << 20))
    others = set(multiprocessing.active_children())
    assert simulate(link, ebn0=4, errors=1, workers=2).points[0].frames == 50
    assert set(multiprocessing.active_children()) <= others


def test_work_that_always_kills_its_worker_ends_the_run(tmp_path):
    link = CoinLink(tmp_path / "log", fatal_frame=0, deaths=99)
    with pytest.raises(InputError, match="keep dying"):
        simulate(link, ebn0=5, frames=100, workers=2)


def test_a_checkpoint_serves_longer_and_shorter_runs(tmp_path):
    link, path = CoinLink(tmp_path / "log"), tmp_path / "checkpoint"
    for frames in (200, 400, 100):
        results = simulate(link, ebn0=5, frames=frames, workers=1, checkpoint=path)
        assert results == simulate(CoinLink(), ebn0=5, frames=frames, workers=1)
    assert link.runs() == list(range(0, 400, 50))
    for change in ({"seed": 2}, {"receivers": TurboSettings(llr_clip=3)}):
        simulate(link, ebn0=5, frames=50, workers=1, checkpoint=path, **change)
    assert link.runs()[8:] == [0, 0]


def test_a_checkpoint_cut_in_mid_line_loses_that_line_only(tmp_path):
    link, path = CoinLink(tmp_path / "log"), tmp_path / "checkpoint"
    first = simulate(link, ebn0=5, frames=150, workers=1, checkpoint=path)
    path.write_bytes(path.read_bytes()[:-4])
    for _ in range(2):
        assert simulate(link, ebn0=5, frames=150, workers=1, checkpoint=path) == first
    assert link.runs() == [0, 50, 100, 100]


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("precious")
    with pytest.raises(InputError, match="not a checkpoint"):
        simulate(CoinLink(), ebn0=5, checkpoint=path)
    assert path.read_text() == "precious"


@pytest.mark.parametrize(("bler", "truth", "start"), [(0.1, 5, -20), (0.02, 5.699, 33.3)])
def test_the_search_finds_a_known_threshold_from_afar(bler, truth, start):
    [found] = find_threshold(CoinLink(), bler=bler, ebn0=start, errors=200, workers=1).thresholds
    low, high = found.ebn0_interval
    assert low < found.ebn0 < high < low + 0.2
    assert found.ebn0 == pytest.approx(truth, abs=0.08)
    assert found.snr == pytest.approx(found.ebn0 + 2)


def test_the_interval_of_a_threshold_covers_the_truth():
    runs = (find_threshold(CoinLink(), ebn0=5.1, errors=20, seed=s, workers=1) for s in range(60))
    intervals = [run.thresholds[0].ebn0_interval for run in runs]
    assert sum(low <= 5 <= high for low, high in intervals) >= 54


def test_an_error_floor_has_no_threshold():
    [found] = find_threshold(CoinLink(floor=0.4), workers=1).thresholds
    assert found.ebn0 is None
